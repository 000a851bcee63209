// This gets a tile's picture from the server.

import { verdictOf } from "./verdict.js";

export const highlightsView = "jpeg+highlights";

// seen has the tiles whose picture the browser has.
export const seen = new Set();

// look returns the encoding in which pictures are shown.
function look() {
	if (document.getElementById("highlights").checked) return highlightsView;
	return matchMedia("(dynamic-range: high)").matches ? "jpeg+hdr" : "jpeg";
}

// address returns the URL of a tile's picture. The version is the part of the query that names a resolution.
export function address(tile, version, as = look()) {
	return `picture?name=${tile.dataset.key}&as=${encodeURIComponent(as)}&${version}`;
}

// load resolves to the address once the browser has the picture, or to null.
export function load(tile, version) {
	const image = new Image(), source = address(tile, version);
	image.fetchPriority = "high"; // before the thumbnails that still wait for a connection
	image.src = source;
	return new Promise(resolve => {
		image.onload = () => resolve(source);
		image.onerror = () => resolve(null);
	});
}

// loadBest loads the version of a picture that Save would give, and resolves to { version, source, verdict }. The
// source is its address, or null if nothing can be shown. The verdict is set only if the largest resolution failed.
export async function loadBest(tile) {
	const best = { version: `size=${tile.dataset.best}` };
	best.source = await load(tile, best.version);
	if (!best.source) {
		best.verdict = await verdictOf(tile);
		best.version = best.verdict.offered && `size=${best.verdict.offered}&salvaged=1`;
		best.source = best.version ? await load(tile, best.version) : null;
	}
	seen.add(tile);
	return best;
}

// readAhead puts a picture in the browser's cache. Whatever goes wrong is told when the picture is shown.
export function readAhead(tile) {
	const ahead = { headers: { "Pcdfs-Urgency": "soon", "Pcdfs-For": "screen" } };
	fetch(address(tile, `size=${tile.dataset.best}`), ahead)
		.then(answer => answer.ok && answer.blob().then(() => seen.add(tile)))
		.catch(() => {});
}
