// The viewer is the dialog that shows one picture large.

import { addressedTile, enter, leave } from "./address.js";
import { verdictOf } from "./verdict.js";
import { address, highlightsView, load, loadBest, readAhead, seen } from "./picture.js";

const element = id => document.getElementById(id);
const viewer = element("viewer");
const stage = element("stage");
const large = element("large");
const sheetTitle = document.title;
export let current; // the tile whose picture is shown
let showing = 0; // counts the calls of show, so that a late answer is dropped

export function open(tile) {
	show(tile); // first, so that the server is at work while the page is laid out
	viewer.showModal();
}

// followAddress opens the picture that the address names, or closes the one that it no longer does.
export function followAddress() {
	const tile = addressedTile();
	if (tile) open(tile);
	else viewer.close();
}

// show puts a tile's picture in the viewer: first its thumbnail, and then the best version that can be had. A caller
// that has the result of loadBest already passes it as best.
export async function show(tile, best) {
	if (!tile) return;
	const turn = ++showing;
	const thumbnail = tile.querySelector("img");
	if (isZoomed() && (tile !== current || best)) zoomOut();
	if (tile !== current && !best) large.src = thumbnail.currentSrc || thumbnail.src; // until the real one comes
	current = tile;
	enter(tile);
	large.alt = thumbnail.alt;
	large.hidden = false;
	delete large.dataset.shown;
	describe(tile);

	offer(tile, `size=${tile.dataset.best}&salvaged=1`);
	// Base lies at the start of the file, so a slow drive can give it long before the rest.
	if ("slow" in document.body.dataset && !seen.has(tile)) {
		const base = await load(tile, "size=base");
		if (turn !== showing) return;
		if (base) large.src = base;
	}
	const { source, version, verdict } = best ?? await loadBest(tile);
	if (turn !== showing) return;
	if (verdict) {
		explain(tile, verdict);
		offer(tile, version);
	}
	large.hidden = !source;
	if (source) large.src = source;
	large.dataset.shown = version ?? "";
	verdictOf(tile).then(({ mark, words, detail }) => { // what is shown may be whole while the picture is not
		if (turn === showing && mark && element("notice").hidden) notify(words, detail);
	});
	const next = tile.nextElementSibling;
	if (next && !best) readAhead(next);
}

// explain says what is shown in the place of a picture that is not whole.
function explain(tile, { words = "This cannot be shown just now.", detail, mark, salvaged, whole }) {
	if (!salvaged) return notify(whole && mark ? `${words} That is the one shown here.` : words, detail);
	notify(`${words} The largest is shown here, as good as it can be made.`, detail);
	if (!whole) return;
	element("smaller").href = address(tile, `size=${whole}&download=1`, downloadAs("jpeg"));
	element("smaller").hidden = false;
}

function describe(tile) {
	const { scanned, film, lab, width, height, rescue } = tile.dataset;
	element("name").textContent = large.alt;
	document.title = `${large.alt} · ${sheetTitle}`;
	const facts = [scanned && `Scanned ${scanned}`, film, lab, Number(width) && `${width} × ${height}`];
	element("facts").textContent = facts.filter(Boolean).join(" · ");
	element("previous").disabled = !tile.previousElementSibling;
	element("next").disabled = !tile.nextElementSibling;
	element("look").setAttribute("aria-pressed", element("highlights").checked);
	stage.style.setProperty("--width", Number(width) ? `${width}px` : "auto");
	stage.style.setProperty("--height", Number(height) ? `${height}px` : "auto");
	notify(rescue && "This was salvaged, and may not be as it was.", rescue);
}

// notify shows a notice above the picture, or hides it if there are no words.
function notify(words, detail) {
	const notice = element("notice");
	notice.hidden = !words;
	notice.dataset.mark = current.querySelector(".mark").textContent || "Not whole"; // all that a slide shows of it
	notice.querySelector("b").textContent = words ?? "";
	notice.querySelector("small").textContent = detail ?? "";
	element("smaller").hidden = true;
}

const downloadAs = as => as === "jpeg" && element("highlights").checked ? highlightsView : as;

// offer points the downloads at the version that is shown.
function offer(tile, version) {
	element("downloads").hidden = !version;
	for (const menu of viewer.querySelectorAll("details")) menu.open = false;
	for (const link of viewer.querySelectorAll("[data-as]")) {
		link.href = address(tile, `${version}&download=1`, downloadAs(link.dataset.as));
	}
}

const isZoomed = () => stage.classList.contains("zoomed");

// zoomIn shows the picture at full size. The point at x and y, as fractions of the stage, stays where it is.
function zoomIn(x = 0.5, y = 0.5) {
	stage.classList.add("zoomed");
	element("zoom").setAttribute("aria-pressed", "true");
	stage.scrollTo(x * (stage.scrollWidth - stage.clientWidth), y * (stage.scrollHeight - stage.clientHeight));
	stage.focus();
}

function zoomOut() {
	stage.classList.remove("zoomed");
	element("zoom").setAttribute("aria-pressed", "false");
	stage.focus();
}

function switchLook() {
	element("highlights").click();
	show(current);
}

const previous = () => show(current.previousElementSibling);
const next = () => show(current.nextElementSibling);
const toggleZoom = () => isZoomed() ? zoomOut() : zoomIn();
const buttons = { previous, next, zoom: toggleZoom, look: switchLook, close: () => viewer.close() };
for (const [id, action] of Object.entries(buttons)) element(id).addEventListener("click", action);

// onKey binds keys while applies() is true. Calling actions() gives the function for each key, by its name in small
// letters.
export function onKey(applies, actions) {
	document.addEventListener("keydown", event => {
		if (event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey || !applies()) return;
		const action = actions()[event.key.toLowerCase()];
		if (!action) return;
		event.preventDefault();
		action();
	});
}

const hasTools = () => viewer.open && !element("screen").matches(".slides");
// When zoomed, the arrows pan.
onKey(hasTools, () => ({ z: toggleZoom, h: switchLook, ...!isZoomed() && { arrowleft: previous, arrowright: next } }));

viewer.addEventListener("close", () => {
	if (viewer.open) return; // it has been opened again since
	showing++;
	document.title = sheetTitle;
	leave();
	current.querySelector(".frame").focus();
});
addEventListener("popstate", () => {
	followAddress();
	// The browser now scrolls to where the sheet was, which may be far from the last picture.
	if (!viewer.open && !location.hash) requestAnimationFrame(() => current?.scrollIntoView({ block: "nearest" }));
});

// A click zooms. A drag pans the zoomed picture, and otherwise turns to the next.
const clickDistance = 6, swipeDistance = 50; // in pixels
let press; // where the pointer went down, and how far the stage was scrolled then
large.addEventListener("pointerdown", event => {
	if (!hasTools() || !event.isPrimary || event.button !== 0) return;
	press = { x: event.clientX, y: event.clientY, left: stage.scrollLeft, top: stage.scrollTop };
});
large.addEventListener("pointermove", event => {
	if (!press || !event.buttons || !isZoomed()) return;
	stage.scrollTo(press.left + press.x - event.clientX, press.top + press.y - event.clientY);
});
large.addEventListener("pointerup", event => {
	if (!press) return;
	const across = event.clientX - press.x;
	const box = stage.getBoundingClientRect();
	const isClick = Math.hypot(across, event.clientY - press.y) < clickDistance;
	if (isZoomed()) {
		if (isClick) zoomOut();
	} else if (isClick) {
		zoomIn((event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height);
	} else if (Math.abs(across) > swipeDistance) {
		(across < 0 ? next : previous)();
	}
	press = null;
});
