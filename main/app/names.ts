const MAX_NAME_BYTES = 200;

/** Makes text from an image fit to offer in a save dialog on any host: one plain, visible name. */
export function suggestedFileName(text: string): string {
  const characters = [...text.slice(-MAX_NAME_BYTES).replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}<>:"/\\|?*]/gu, '_')];
  // The end is kept, since it has the extension.
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.shift();
  const name = characters.join('').replace(/^[. ]+|[. ]+$/g, '');
  return /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i.test(name) ? `_${name}` : name || 'bytes.bin';
}
