// A thumbnail can be intact while the larger resolutions are damaged, so the server is asked to check each picture that
// stays on screen, one at a time. Its answer is a checkResponse; see check.go.

import { opened } from "./opening.js";

const known = new Map();
const waiting = new Set();
let isChecking = false;

// verdictOf resolves to the server's verdict on a tile's picture, and marks the tile.
export function verdictOf(tile, urgency = "now") {
	if (!known.has(tile)) known.set(tile, ask(tile, urgency));
	return known.get(tile);
}

async function ask(tile, urgency) {
	let verdict;
	try {
		const answer = await fetch(`check?name=${tile.dataset.key}`, { headers: { "Pcdfs-Urgency": urgency } });
		if (!answer.ok) throw new Error(await answer.text());
		verdict = await answer.json();
	} catch (error) {
		const words = "This cannot be read just now. Is pcdfs still running?";
		verdict = { mark: "Cannot be read", words, detail: error.message };
	}
	if (verdict.mark === "Cannot be read") known.delete(tile); // the next look tries again
	tile.querySelector(".mark").textContent = verdict.mark ?? (tile.dataset.rescue ? "Salvaged" : "");
	const marked = document.querySelectorAll("#pictures .mark:not(:empty)").length;
	const total = document.getElementById("damage");
	total.textContent = `${marked} not whole`;
	total.hidden = marked === 0;
	return verdict;
}

// checkLater checks a tile when nothing that is being looked at needs the disc.
export async function checkLater(tile) {
	waiting.add(tile);
	if (isChecking) return;
	isChecking = true;
	await opened;
	for (const next of waiting) {
		while (isBusy()) await new Promise(resolve => setTimeout(resolve, 200));
		waiting.delete(next);
		await verdictOf(next, "background");
	}
	isChecking = false;
}

// forget cancels checkLater for a tile that has left the screen.
export function forget(tile) {
	waiting.delete(tile);
}

// isBusy reports whether the page, the viewer or a thumbnail may still need the disc.
function isBusy() {
	return document.readyState !== "complete" || document.querySelector("dialog[open]") ||
		[...waiting].some(tile => !tile.querySelector("img").complete);
}
