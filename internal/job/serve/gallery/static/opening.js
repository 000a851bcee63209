// With a slow drive, the server sends the page before it has read the pictures' headers. This shows the progress,
// and completes the page at the end.

const pause = milliseconds => new Promise(resolve => setTimeout(resolve, milliseconds));
const status = document.getElementById("opening");
const tilesOf = page => [...page.getElementById("pictures").children];

// opened resolves when the page says all that is known of the disc.
export const opened = status ? follow() : Promise.resolve();

async function follow() {
	const isEmpty = tilesOf(document).length === 0;
	for (;; await pause(150)) {
		const now = await fetch("opening").then(answer => answer.json()).catch(() => null);
		if (!now) {
			status.textContent = "The disc could not be read. The window of pcdfs says why.";
			return new Promise(() => {});
		}
		// A reload would keep the scroll position, and so keep the footer in view.
		if (isEmpty && (now.done || now.preview)) return location.replace(location.href);
		if (now.done) return complete();
		if (now.total) Object.assign(status.querySelector("progress"), { max: now.total, value: now.examined });
	}
}

// complete fills in the tiles where they stand, so that a selection or an open picture is not disturbed.
async function complete() {
	const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
	const tiles = tilesOf(document), finished = tilesOf(page);
	const isSame = tiles.length === finished.length &&
		tiles.every((tile, i) => tile.dataset.key === finished[i].dataset.key);
	if (!isSame || page.querySelector("#problems, .disc")) {
		while (document.querySelector("dialog[open]")) await pause(150);
		return location.reload();
	}
	tiles.forEach((tile, i) => {
		Object.assign(tile.dataset, finished[i].dataset);
		// The overview may be damaged or wrong, so the picture's own thumbnail replaces the overview's.
		tile.querySelector("img").srcset ||= finished[i].querySelector("img").getAttribute("srcset");
		tile.querySelector(".mark").textContent ||= finished[i].querySelector(".mark").textContent;
	});
	status.replaceWith(...page.querySelectorAll("header .made"));
}
