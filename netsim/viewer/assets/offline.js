// The offline page carries its one run with it.

/** @returns {Promise<Payload>} */
async function unpack() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

unpack()
  .then((payload) => mount(payload))
  .catch((error) => {
    byId("notices").replaceChildren(html("p", {}, `This page is damaged, or the browser is from before 2023: ${error}`));
  });
