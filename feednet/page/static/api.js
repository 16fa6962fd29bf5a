// Talking to the server. Addresses are relative, so each carries the token.

/** What the server refused, with the `options` that its message names. */
export class Problem extends Error {
  name = "Problem";
  constructor({ message, ...details }) {
    super(message);
    Object.assign(this, { options: [] }, details);
  }
}

async function call(path, request) {
  let response, text;
  try {
    response = await fetch(`api/${path}`, request);
    text = await response.text();
  } catch {
    throw new Problem({ message: "feednet doesn't answer. Start `feednet serve` again, and open the address that it prints." });
  }
  if (!response.headers.get("Content-Type")?.includes("json")) throw new Problem({ message: text });
  const content = JSON.parse(text);
  if (content.error) throw new Problem(content.error);
  return content;
}

export const get = (path, query) => call(query ? `${path}?${new URLSearchParams(query)}` : path);

export const post = (path, content = {}) =>
  call(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(content) });

export const settings = await get("settings");

/** The server finds `files` in request.files.getlist("files"), and `fields` in request.form. */
export async function upload(path, files, fields = {}) {
  const form = new FormData();
  let bytes = 0;
  for (const file of files) {
    form.append("files", file, file.name);
    bytes += file.size;
  }
  if (bytes > settings.largestUpload) {
    throw new Problem({ message: `An upload may have up to ${settings.largestUpload / 2 ** 20} MB.` });
  }
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  return call(path, { method: "POST", body: form });
}

/** The address of a file in the page's folder. */
export const fileUrl = (name) => `file?${new URLSearchParams({ name })}`;

export const cancel = (id) => post(`tasks/${id}/cancel`);

/**
 * Follow a task to its end. `onNews(fresh, all)` gets the parts that changed, and all so far.
 * It returns all parts, with `state`: "done", "cancelled", or "failed" with `error`.
 * It stops early, as if cancelled, once `wanted()` is false.
 */
export async function follow(id, onNews = () => {}, wanted = () => true) {
  const all = {};
  for (let after = 0; ; ) {
    const news = await get(`tasks/${id}`, { after });
    if (!wanted()) return { ...all, state: "cancelled" };
    Object.assign(all, news.parts, { state: news.state });
    await onNews(news.parts, all);
    if (news.state !== "running") return all;
    after = news.version;
    if (Object.keys(news.parts).join() === "progress") await new Promise((go) => setTimeout(go, 100));
  }
}
