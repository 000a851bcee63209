// An open picture has the address of its link on the sheet, and one entry in the history however many are stepped through.
// The picture is in the query and not in a fragment, so that going to the same address loads the page again.

const parameter = /[?&]picture=([^&]*)/;
const sheetAddress = location.pathname + location.search.replace(parameter, "").replace(/^&/, "?");
// A name may have bytes that are no text, which decodeURIComponent refuses.
const bytesOf = escaped => unescape(escaped.replaceAll("+", " "));

// addressedTile returns the tile of the picture that the address names, if there is one.
export function addressedTile() {
	const key = location.search.match(parameter)?.[1];
	return key && [...document.getElementById("pictures").children].find(tile => bytesOf(tile.dataset.key) === bytesOf(key));
}

export function enter(tile) {
	const address = tile.querySelector(".frame").href;
	try {
		if (history.state?.isPicture) return history.replaceState(history.state, "", address);
		history.replaceState(null, "", sheetAddress); // also for one who came straight to the picture
		history.pushState({ isPicture: true }, "", address);
	} catch {
		// A browser may refuse many changes in a row, as when a key is held. The picture is still shown.
	}
}

export function leave() {
	if (history.state?.isPicture) history.back();
}
