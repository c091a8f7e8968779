// The page's one script. Every form works without it. It fetches the page again and again, and
// swaps in only those parts that have changed, so that the focus and a half-written reason stay.

export const SCRIPT = `
const parts = (page) => [...page.querySelectorAll("[data-live]")];
const seen = new Map(parts(document).map((part) => [part.id, part.outerHTML]));

function update(fresh) {
  const focused = document.activeElement;
  for (const part of parts(fresh)) {
    const [shown, text] = [document.getElementById(part.id), part.outerHTML];
    if (shown && seen.get(part.id) !== text) shown.replaceWith(part.cloneNode(true));
    seen.set(part.id, text);
  }
  // A request that has gone keeps its place, or another's button could move under the pointer.
  for (const card of document.querySelectorAll("#requests > *")) {
    const isGone = !fresh.getElementById(card.id);
    card.querySelector(".gone").hidden = !isGone;
    card.querySelector("fieldset").disabled = isGone;
  }
  for (const card of fresh.querySelectorAll("#requests > *")) {
    if (!document.getElementById(card.id)) document.getElementById("requests").append(card);
  }
  document.title = fresh.title;
  if (!focused.isConnected) document.getElementById(focused.id)?.focus();
}

async function poll() {
  let status = 0;
  try {
    const signal = AbortSignal.timeout(10000);
    const response = await fetch(document.querySelector("main").dataset.source, { signal });
    if (response.ok) update(new DOMParser().parseFromString(await response.text(), "text/html"));
    status = response.status;
  } catch {}
  document.getElementById("signed-out").hidden = status !== 401;
  document.getElementById("away").hidden = status === 200 || status === 401;
  setTimeout(poll, 1500);
}
setTimeout(poll, 1500);

// The second half of a double click would land on whatever the first had brought up.
addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button, a")) event.preventDefault();
});
`;
