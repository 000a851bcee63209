// A page shows one scene. It sends the user's choices, and loads the next scene when the program tells of one.

const element = id => document.getElementById(id);
const root = document.querySelector("[data-scene]");
const scene = Number(root.dataset.scene);
let socket;

// listen opens the WebSocket. If that closes, it tries again, and takes a failure to mean that pcdfs has ended.
function listen() {
	socket = new WebSocket(new URL("desk/news", location.href.replace(/^http/, "ws")));
	let hasAnswered = false;
	socket.onmessage = ({ data }) => {
		hasAnswered = true;
		const news = JSON.parse(data);
		if (news.scene !== scene) return leave();
		if (news.progress) showProgress(news.progress);
	};
	socket.onclose = () => hasAnswered ? setTimeout(listen, 300) : showEnd();
}

// leave loads the next scene.
function leave() {
	socket.onmessage = socket.onclose = null;
	history.replaceState(null, "", "./"); // the address of a picture or a question was the last scene's
	history.scrollRestoration = "manual";
	location.reload();
}

function showEnd() {
	if (element("gone")) root.replaceChildren(element("gone").content);
}

function showProgress({ doing, done, total, left }) {
	if (element("doing").textContent !== doing) element("doing").textContent = doing;
	element("left").textContent = left || "Working out the time left…";
	const bar = root.querySelector("progress");
	if (total) Object.assign(bar, { max: total, value: done });
	else bar.removeAttribute("value");
}

// choose sends the press of a button, with the fields of its form if it has one.
async function choose(choice, button, fields) {
	const request = { method: "POST", headers: { "Pcdfs-Scene": scene }, body: fields };
	const answer = await fetch(`desk/${choice}`, request).catch(() => null);
	if (!answer || answer.ok && choice === "quit") return showEnd();
	if (!answer.ok) return refuse(await answer.text());
	if (choice === "folder") return;
	button.disabled = true;
	button.textContent = button.dataset.busy ?? "One moment…";
}

// refuse shows the server's reason for refusing a choice, as a sentence.
function refuse(words) {
	const textContent = words.trim().replace(/^./, first => first.toUpperCase()).replace(/\.?$/, ".");
	Object.assign(element("refusal") ?? {}, { textContent, hidden: false });
}

root.addEventListener("click", ({ target }) => {
	if (target.matches("button[data-choice]")) choose(target.dataset.choice, target);
});
root.addEventListener("submit", event => {
	event.preventDefault();
	const form = event.target;
	choose(form.dataset.choice, form.querySelector("button"), new URLSearchParams(new FormData(form)));
});

// A page that the browser keeps in memory for its Back button must not count as open.
addEventListener("pagehide", () => {
	socket.onclose = null;
	socket.close();
});
addEventListener("pageshow", ({ persisted }) => persisted && listen());
listen();
