// @ts-check
// Unpacks the rows of a large report, and then runs the page's program.
'use strict';

(async () => {
  const [packed, source] = [document.getElementById('packed'), document.getElementById('source')];
  if (packed && source) {
    source.textContent = 'Unpacking…';
    try {
      const text = atob(packed.textContent ?? '');
      const octets = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
      packed.outerHTML = await new Response(new Blob([octets]).stream().pipeThrough(new DecompressionStream('deflate'))).text();
    } catch (error) {
      source.textContent = `This report cannot be unpacked: the file is damaged, or the browser is from before 2023 (${error}).`;
      return;
    }
  }
  document.body.append(Object.assign(document.createElement('script'), { text: document.getElementById('program')?.textContent }));
})();
