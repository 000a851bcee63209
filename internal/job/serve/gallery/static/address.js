// This keeps the browser's address and history in step with the viewer. An open picture has the address of its link
// on the sheet. The viewer takes one entry in the history, however many pictures are stepped through. The picture is
// named in the query and not in a fragment, so that going to the same address loads the page again.

const parameter = /[?&]picture=([^&]*)/;
const sheetAddress = location.pathname + location.search.replace(parameter, "").replace(/^&/, "?");
// A name may have bytes that are not UTF-8, which decodeURIComponent refuses.
const bytesOf = escaped => unescape(escaped.replaceAll("+", " "));

// addressedTile returns the tile of the picture that the address names, if there is one.
export function addressedTile() {
	const key = location.search.match(parameter)?.[1];
	const tiles = [...document.getElementById("pictures").children];
	return key && tiles.find(tile => bytesOf(tile.dataset.key) === bytesOf(key));
}

// enter makes a tile's picture the current address.
export function enter(tile) {
	const address = tile.querySelector(".frame").href;
	try {
		if (history.state?.isPicture) return history.replaceState(history.state, "", address);
		history.replaceState(null, "", sheetAddress); // so that Back leads to the sheet, even from a bookmark
		history.pushState({ isPicture: true }, "", address);
	} catch {
		// A browser may refuse many changes in a row, as when a key is held. The picture is still shown.
	}
}

// leave goes back to the sheet's address.
export function leave() {
	if (history.state?.isPicture) history.back();
}
