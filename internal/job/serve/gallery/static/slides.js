// The slide show is the viewer without its tools, on the full screen, going round by itself.

import { loadBest } from "./picture.js";
import { current, onKey, open, show } from "./viewer.js";

const slideTime = 5000, controlsTime = 3000;

const element = id => document.getElementById(id);
const viewer = element("viewer");
const screen = element("screen");
const isOn = () => screen.classList.contains("slides");
let isPaused, isFromSheet, timer, idleTimer, wakeLock;
let moves = 0; // counts the moves, so that a late picture is dropped

function neighbour(tile, step) {
	const all = element("pictures");
	return step > 0 ? tile.nextElementSibling ?? all.firstElementChild : tile.previousElementSibling ?? all.lastElementChild;
}

// find resolves to the first picture from a tile on that can be shown, once the browser has it.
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

async function go(first, step) {
	clearTimeout(timer);
	const move = ++moves;
	const slide = await find(first, step, move);
	if (move === moves) present(slide, move);
}

function present(slide, move) {
	if (!slide) { // the viewer says why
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
	setPaused(false);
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

function setPaused(paused) {
	isPaused = paused;
	element("pause").textContent = paused ? "Play" : "Pause";
	showControls();
	if (!paused) return go(current, 1);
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
const pause = () => setPaused(!isPaused);
for (const [id, action] of Object.entries({ "slides-all": start, slides: start, back, forward, pause, end })) {
	element(id)?.addEventListener("click", action);
}
onKey(isOn, () => ({ arrowleft: back, arrowright: forward, " ": pause, escape: end, s: end }));
const isTyping = () => document.activeElement.matches("input:not([type=checkbox]), select, dialog:not(#viewer) *");
onKey(() => !isOn() && !isTyping() && element("slides-all"), () => ({ s: start }));
for (const type of ["pointermove", "pointerdown", "focusin"]) screen.addEventListener(type, showControls);
viewer.addEventListener("close", end);
document.addEventListener("fullscreenchange", () => document.fullscreenElement || end()); // the browser keeps Esc to itself
