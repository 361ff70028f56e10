// What the review page and the template editor share. Users' text reaches a page only as text
// nodes and attribute values, never as markup.

const UNREACHABLE = "hwr is no longer running. Start it again and open the address that it prints.";

export const byId = (id) => document.getElementById(id);

/** Ask the server to do `action`. If it cannot, this throws an Error that is fit to show. */
export async function call(action, request = {}) {
  let response;
  try {
    response = await fetch(action, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(request),
    });
  } catch {
    throw new Error(UNREACHABLE);
  }
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** The decoded picture at `url`. An <img> keeps the cause of a failure to itself, so ask again. */
export async function loadPicture(url) {
  const picture = new Image();
  picture.src = url;
  try {
    await picture.decode();
  } catch {
    const response = await fetch(url).catch(() => null);
    if (!response) throw new Error(UNREACHABLE);
    if (!response.ok) throw new Error(await response.text());
    throw new Error("The picture did not load; reload the page.");
  }
  return picture;
}

/** A new element. Children are elements or strings; those that are null or false are left out. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

/** Show `message` in the bar below the header, or hide the bar if there is none. */
export function showProblem(message = "") {
  byId("problem").textContent = message;
  byId("problem").hidden = !message;
}

/** Rounded down, so that no answer looks certain. */
export function percent(probability) {
  return `${Math.min(Math.floor(probability * 100), 99)}%`;
}

export function isShortcut(event, letter) {
  return (event.ctrlKey || event.metaKey) && event.key.toLowerCase() === letter;
}
