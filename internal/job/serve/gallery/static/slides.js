// The slide show is the viewer without its tools, on the full screen, going round by itself.

import { loadBest } from "./picture.js";
import { current, onKey, open, show } from "./viewer.js";

const slideTime = 5000, controlsTime = 3000;

const element = id => document.getElementById(id);
const viewer = element("viewer");
const screen = element("screen");
const isOn = () => screen.classList.contains("slides");
let isPaused, isFromSheet, timer, idleTimer, wakeLock;
let moves = 0; // counts the changes of slide, so that a picture that arrives after the next change is ignored

// neighbour returns the next tile if step is 1, or the previous if it is -1. It goes round at the ends.
function neighbour(tile, step) {
	const all = element("pictures");
	if (step > 0) return tile.nextElementSibling ?? all.firstElementChild;
	return tile.previousElementSibling ?? all.lastElementChild;
}

// find loads pictures, from the tile first on, until one can be shown. It resolves to that slide, or to null if there
// is none or the user has moved on.
async function find(first, step, move) {
	let tile = first;
	do {
		const best = await loadBest(tile);
		if (move !== moves) return null;
		if (best.source) return { tile, best };
		tile = neighbour(tile, step);
	} while (tile !== first);
	return null;
}

// go shows the first picture that can be shown, from the tile first on.
async function go(first, step) {
	clearTimeout(timer);
	const move = ++moves;
	const slide = await find(first, step, move);
	if (move === moves) present(slide, move);
}

// present shows a slide, and sets the timer for the next.
function present(slide, move) {
	if (!slide) { // no picture can be shown, so the ordinary viewer takes over and says why
		isFromSheet = false;
		end();
		return show(current);
	}
	show(slide.tile, slide.best);
	if (isPaused) return;
	const next = find(neighbour(slide.tile, 1), 1, move); // while this one is looked at
	timer = setTimeout(() => next.then(found => move === moves && present(found, move)), slideTime);
}

function start() {
	isFromSheet = !viewer.open;
	if (isFromSheet) open(element("pictures").firstElementChild);
	screen.classList.add("slides");
	element("stage").focus();
	screen.requestFullscreen?.().catch(() => {}); // otherwise it fills the window
	wakeLock = navigator.wakeLock?.request().catch(() => {});
	play();
}

function end() {
	if (!isOn()) return;
	moves++;
	clearTimeout(timer);
	screen.classList.remove("slides");
	wakeLock?.then(lock => lock?.release());
	if (document.fullscreenElement) document.exitFullscreen();
	if (isFromSheet) viewer.close();
	else element("stage").focus();
}

function play() {
	isPaused = false;
	element("pause").textContent = "Pause";
	showControls();
	go(current, 1);
}

function hold() {
	isPaused = true;
	element("pause").textContent = "Play";
	showControls();
	moves++;
	clearTimeout(timer);
}

function showControls() {
	screen.classList.remove("idle");
	clearTimeout(idleTimer);
	idleTimer = setTimeout(() => screen.classList.toggle("idle", !isPaused), controlsTime);
}

const back = () => go(neighbour(current, -1), -1);
const forward = () => go(neighbour(current, 1), 1);
const pause = () => isPaused ? play() : hold();
for (const [id, action] of Object.entries({ "slides-all": start, slides: start, back, forward, pause, end })) {
	element(id)?.addEventListener("click", action);
}
onKey(isOn, () => ({ arrowleft: back, arrowright: forward, " ": pause, escape: end, s: end }));
const isTyping = () => document.activeElement.matches("input:not([type=checkbox]), select, dialog:not(#viewer) *");
onKey(() => !isOn() && !isTyping() && element("slides-all"), () => ({ s: start }));
for (const type of ["pointermove", "pointerdown", "focusin"]) screen.addEventListener(type, showControls);
viewer.addEventListener("close", end);
// On the full screen, Esc does not reach the page as a key.
document.addEventListener("fullscreenchange", () => document.fullscreenElement || end());
