// This gets a tile's picture from the server.

import { conditionOf } from "./condition.js";

export const highlightsView = "jpeg+highlights";

// seen has the tiles whose picture the browser has.
export const seen = new Set();

function look() {
	if (document.getElementById("highlights").checked) return highlightsView;
	return matchMedia("(dynamic-range: high)").matches ? "jpeg+hdr" : "jpeg";
}

export function address(tile, version, as = look()) {
	return `picture?name=${tile.dataset.key}&as=${encodeURIComponent(as)}&${version}`;
}

// load resolves to the address once the browser has the picture, or to null.
export function load(tile, version) {
	const image = new Image(), source = address(tile, version);
	image.fetchPriority = "high"; // before the thumbnails that still wait for a connection
	image.src = source;
	return new Promise(resolve => Object.assign(image, { onload: () => resolve(source), onerror: () => resolve(null) }));
}

// loadBest resolves to the version that Save gives and its source, which is null if it cannot be shown.
// It has a condition if the largest is not whole.
export async function loadBest(tile) {
	const best = { version: `size=${tile.dataset.best}` };
	best.source = await load(tile, best.version);
	if (!best.source) {
		best.condition = await conditionOf(tile);
		best.version = best.condition.offered && `size=${best.condition.offered}&salvaged=1`;
		best.source = best.version ? await load(tile, best.version) : null;
	}
	seen.add(tile);
	return best;
}

// readAhead puts a picture in the browser's cache. Whatever goes wrong is told when the picture is shown.
export function readAhead(tile) {
	const ahead = { headers: { "Pcdfs-Urgency": "soon", "Pcdfs-For": "screen" } };
	fetch(address(tile, `size=${tile.dataset.best}`), ahead).then(answer => answer.ok && answer.blob().then(() => seen.add(tile))).catch(() => {});
}
