import { conditionOf } from "./condition.js";

export const highlightsView = "jpeg+highlights";

const element = id => document.getElementById(id);
const viewer = element("viewer");
const stage = element("stage");
const large = element("large");
const seen = new Set(); // the tiles whose picture the browser has
let current;
let showing = 0; // counts the calls of show, so that a late answer is dropped

export function open(tile) {
	show(tile); // first, so that the server is at work while the page is laid out
	viewer.showModal();
}

function look() {
	if (element("highlights").checked) return highlightsView;
	return matchMedia("(dynamic-range: high)").matches ? "jpeg+hdr" : "jpeg";
}

function address(tile, as, version) {
	return `picture?name=${tile.dataset.key}&as=${encodeURIComponent(as)}&${version}`;
}

async function load(source) {
	const image = new Image();
	image.fetchPriority = "high"; // before the thumbnails that still wait for a connection
	image.src = source;
	await new Promise((resolve, reject) => Object.assign(image, { onload: resolve, onerror: reject }));
	return source;
}

async function show(tile) {
	if (!tile) return;
	const turn = ++showing;
	const thumbnail = tile.querySelector("img");
	if (tile !== current) {
		if (isZoomed()) zoom(false);
		large.src = thumbnail.currentSrc || thumbnail.src; // until the real one comes
	}
	current = tile;
	large.alt = thumbnail.alt;
	large.hidden = false;
	delete large.dataset.shown;
	describe(tile);

	let version = `size=${tile.dataset.best}`;
	offer(tile, version);
	if ("slow" in document.body.dataset && !seen.has(tile)) { // a drive has read Base, at the file's start, long before the rest
		const base = await load(address(tile, look(), "size=base")).catch(() => null);
		if (turn !== showing) return;
		if (base) large.src = base;
	}
	let source = await load(address(tile, look(), version)).catch(() => null);
	if (turn !== showing) return;
	if (!source) {
		const condition = await conditionOf(tile);
		if (turn !== showing) return;
		const words = condition.words ?? "This cannot be shown just now.";
		if (condition.salvaged) notify(`${words} The largest is shown here, as good as it can be made.`, condition.detail);
		else notify(condition.whole && condition.mark ? `${words} That is the one shown here.` : words, condition.detail);
		version = condition.offered && `size=${condition.offered}&salvaged=1`;
		offer(tile, version);
		source = version && await load(address(tile, look(), version)).catch(() => null);
		if (turn !== showing) return;
	}
	seen.add(tile);
	large.hidden = !source;
	if (source) large.src = source;
	large.dataset.shown = version ?? "";
	conditionOf(tile).then(({ mark, words, detail }) => { // what is shown may be whole while the picture is not
		if (turn === showing && mark && element("notice").hidden) notify(words, detail);
	});
	const next = tile.nextElementSibling;
	if (next) readAhead(next);
}

// readAhead puts a picture in the browser's cache. Whatever goes wrong is told when the picture is shown.
function readAhead(tile) {
	const ahead = { headers: { "Pcdfs-Urgency": "soon", "Pcdfs-For": "screen" } };
	fetch(address(tile, look(), `size=${tile.dataset.best}`), ahead).then(answer => answer.ok && answer.blob().then(() => seen.add(tile))).catch(() => {});
}

function describe(tile) {
	const { scanned, film, lab, width, height, rescue } = tile.dataset;
	element("name").textContent = large.alt;
	element("facts").textContent = [scanned && `Scanned ${scanned}`, film, lab, Number(width) && `${width} × ${height}`].filter(Boolean).join(" · ");
	element("previous").disabled = !tile.previousElementSibling;
	element("next").disabled = !tile.nextElementSibling;
	element("look").setAttribute("aria-pressed", element("highlights").checked);
	stage.style.setProperty("--width", Number(width) ? `${width}px` : "auto");
	stage.style.setProperty("--height", Number(height) ? `${height}px` : "auto");
	notify(rescue && "This was salvaged, and may not be as it was.", rescue);
}

function notify(words, detail) {
	const notice = element("notice");
	notice.hidden = !words;
	notice.children[0].textContent = words ?? "";
	notice.children[1].textContent = detail ?? "";
}

// offer points the downloads at the version that is shown.
function offer(tile, version) {
	element("downloads").hidden = !version;
	element("downloads").open = false;
	for (const link of viewer.querySelectorAll("[data-as]")) {
		const as = link.dataset.as === "jpeg" && element("highlights").checked ? highlightsView : link.dataset.as;
		link.href = address(tile, as, `${version}&download=1`);
	}
}

const isZoomed = () => stage.classList.contains("zoomed");

// zoom keeps the point at x and y, in parts of the stage, where it is.
function zoom(on, x = 0.5, y = 0.5) {
	stage.classList.toggle("zoomed", on);
	element("zoom").setAttribute("aria-pressed", on);
	stage.scrollTo(x * (stage.scrollWidth - stage.clientWidth), y * (stage.scrollHeight - stage.clientHeight));
	stage.focus();
}

function switchLook() {
	element("highlights").click();
	show(current);
}

const previous = () => show(current.previousElementSibling);
const next = () => show(current.nextElementSibling);
const toggleZoom = () => zoom(!isZoomed());
for (const [id, action] of Object.entries({ previous, next, zoom: toggleZoom, look: switchLook, close: () => viewer.close() })) {
	element(id).addEventListener("click", action);
}

document.addEventListener("keydown", event => {
	if (!viewer.open || event.altKey || event.ctrlKey || event.metaKey) return;
	const actions = { z: toggleZoom, h: switchLook };
	if (!isZoomed()) Object.assign(actions, { arrowleft: previous, arrowright: next }); // otherwise they pan
	const action = actions[event.key.toLowerCase()];
	if (!action) return;
	event.preventDefault();
	action();
});

viewer.addEventListener("close", () => {
	showing++;
	current.querySelector(".frame").focus();
});

// A click zooms. A drag pans the zoomed picture, and otherwise turns to the next.
let press;
large.addEventListener("pointerdown", event => {
	if (event.isPrimary && event.button === 0) press = { x: event.clientX, y: event.clientY, left: stage.scrollLeft, top: stage.scrollTop };
});
large.addEventListener("pointermove", event => {
	if (press && event.buttons && isZoomed()) stage.scrollTo(press.left + press.x - event.clientX, press.top + press.y - event.clientY);
});
large.addEventListener("pointerup", event => {
	if (!press) return;
	const across = event.clientX - press.x;
	const box = stage.getBoundingClientRect();
	if (Math.hypot(across, event.clientY - press.y) < 6) zoom(!isZoomed(), (event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height);
	else if (!isZoomed() && Math.abs(across) > 50) (across < 0 ? next : previous)();
	press = null;
});
