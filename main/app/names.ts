import { printable } from '../../shared/text';

const MAX_NAME_BYTES = 200;
const MAX_SHOWN = 120;
/** Windows treats these names as devices, whatever extension follows. */
const DEVICE = /^(con|conin\$|conout\$|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/i;

/** Makes text from an image fit for a native menu or message, which neither escapes nor shortens it. */
export function shownName(text: string): string {
  const characters = [...text];
  if (characters.length > MAX_SHOWN) characters.splice(MAX_SHOWN / 2, characters.length - MAX_SHOWN + 1, '…');
  return printable(characters.join(''));
}

/** Makes text from an image fit to offer in a save dialog on any host: one plain, visible name. */
export function suggestedFileName(text: string): string {
  const characters = [
    ...text.slice(-MAX_NAME_BYTES).replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}<>:"/\\|?*]/gu, '_'),
  ];
  // The end is kept, since it has the extension.
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.shift();
  const name = characters.join('').replace(/^[. ]+|[. ]+$/g, '');
  return DEVICE.test(name) ? `_${name}` : name || 'bytes.bin';
}
