// A ring's page lies packed in the file, and is unpacked when the address names it.
async function show() {
  const packed = /^#ring-\d+$/.test(location.hash) && document.getElementById("packed-" + location.hash.slice(1));
  const page = document.getElementById("ring");
  if (packed) {
    const bytes = Uint8Array.from(atob(packed.textContent), (each) => each.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    page.lastElementChild.innerHTML = await new Response(stream).text();
    scrollTo(0, 0);
  }
  page.hidden = !packed;
  document.getElementById("overview").hidden = Boolean(packed);
}
if (document.getElementById("ring")) {
  addEventListener("hashchange", show);
  show();
}
addEventListener("beforeprint", () => {
  for (const each of document.querySelectorAll("details.printed")) each.open = true;
});
