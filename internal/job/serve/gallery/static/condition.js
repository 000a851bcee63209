// A thumbnail says nothing of the larger resolutions, so each picture that has been on screen is checked in turn.

import { opened } from "./opening.js";

const known = new Map();
const waiting = new Set();
let isChecking = false;

// conditionOf resolves to what the server finds in all of a picture's data, and marks its tile.
export function conditionOf(tile, urgency = "now") {
	if (!known.has(tile)) known.set(tile, ask(tile, urgency));
	return known.get(tile);
}

async function ask(tile, urgency) {
	let condition;
	try {
		const answer = await fetch(`check?name=${tile.dataset.key}`, { headers: { "Pcdfs-Urgency": urgency } });
		if (!answer.ok) throw new Error(await answer.text());
		condition = await answer.json();
	} catch (error) {
		condition = { mark: "Cannot be read", words: "This cannot be read just now. Is pcdfs still running?", detail: error.message };
	}
	if (condition.mark === "Cannot be read") known.delete(tile); // the next look tries again
	tile.querySelector(".mark").textContent = condition.mark ?? (tile.dataset.rescue ? "Salvaged" : "");
	const marked = document.querySelectorAll("#pictures .mark:not(:empty)").length;
	const total = document.getElementById("damage");
	total.textContent = `${marked} not whole`;
	total.hidden = marked === 0;
	return condition;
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
		await conditionOf(next, "background");
	}
	isChecking = false;
}

export function forget(tile) {
	waiting.delete(tile);
}

function isBusy() {
	return document.readyState !== "complete" || document.querySelector("dialog[open]") ||
		[...waiting].some(tile => !tile.querySelector("img").complete);
}
