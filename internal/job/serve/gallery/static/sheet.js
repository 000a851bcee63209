// This is the page's main script. It handles the contact sheet: its keys, the selection and the switches.

import { checkLater, forget } from "./verdict.js";
import "./discs.js";
import { highlightsView } from "./picture.js";
import "./slides.js";
import { followAddress, open } from "./viewer.js";

const element = id => document.getElementById(id);
const tiles = [...element("pictures").children];
const form = element("save");

followAddress();

const onScreen = new IntersectionObserver(changes => {
	for (const { target, isIntersecting } of changes) (isIntersecting ? checkLater : forget)(target);
});
for (const tile of tiles) onScreen.observe(tile);

const hideIfFailed = image => image.classList.toggle("failed", image.complete && image.naturalWidth === 0);
for (const image of document.querySelectorAll(".frame img")) hideIfFailed(image);
for (const type of ["load", "error"]) {
	document.querySelector("main").addEventListener(type, event => hideIfFailed(event.target), true);
}

element("pictures").addEventListener("click", event => {
	const frame = event.target.closest(".frame");
	if (!frame || event.ctrlKey || event.metaKey) return;
	event.preventDefault();
	open(frame.parentElement);
});

// The arrow keys move over the sheet, and the space bar selects.
element("pictures").addEventListener("keydown", event => {
	if (!event.target.matches(".frame") || event.altKey || event.ctrlKey || event.metaKey) return;
	const tile = event.target.parentElement;
	const columns = getComputedStyle(element("pictures")).gridTemplateColumns.split(" ").length;
	const move = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -columns, ArrowDown: columns }[event.key];
	if (move) tiles[tiles.indexOf(tile) + move]?.querySelector(".frame").focus();
	else if (event.key === " ") tile.querySelector("input").click();
	else return;
	event.preventDefault();
});

function showSelection() {
	const count = document.querySelectorAll("#pictures :checked").length;
	element("save-button").textContent = count ? `Save ${count} selected` : "Save all";
	element("clear").hidden = count === 0;
}
element("pictures").addEventListener("change", showSelection);
element("clear").addEventListener("click", event => {
	event.preventDefault(); // the switch and the menu stay as they are
	for (const box of document.querySelectorAll("#pictures :checked")) box.checked = false;
	showSelection();
});

element("highlights")?.addEventListener("change", ({ target }) => {
	const as = target.checked ? highlightsView : "jpeg";
	form.elements.as.options[0].value = as; // what is saved is what is shown
	for (const tile of tiles) {
		const address = `thumbnail?name=${tile.dataset.key}&as=${encodeURIComponent(as)}`;
		tile.querySelector("img").srcset = `${address}&small=1 192w, ${address} 384w`;
	}
});

element("quit")?.addEventListener("click", async () => {
	await fetch("quit", { method: "POST" }).catch(() => {}); // it may be gone before it answers
	onScreen.disconnect();
	const farewell = document.createElement("footer");
	farewell.textContent = "The disc is closed. You can close this page.";
	document.body.replaceChildren(farewell);
});
