// A collection may have thousands of discs, so each is counted when its tile comes on screen.
// Those that would have to be unpacked have no cover, and are left alone.

const onScreen = new IntersectionObserver(changes => {
	for (const { target, isIntersecting } of changes) if (isIntersecting) summarize(target);
});

async function summarize(tile) {
	const address = `disc${tile.querySelector(".frame").search}`;
	const summary = await fetch(address).then(answer => answer.json()).catch(() => null);
	if (!summary) return; // it is asked for again when the tile comes back on screen
	onScreen.unobserve(tile);
	tile.querySelector(".count").textContent = summary.count;
	tile.querySelector(".mark").textContent = summary.mark;
}

// The Back button may show the page as the browser cached it, without the marks that have been found since.
addEventListener("pageshow", event => event.persisted && document.querySelector(".disc") && location.reload());
for (const cover of document.querySelectorAll(".disc img")) onScreen.observe(cover.closest("li"));
