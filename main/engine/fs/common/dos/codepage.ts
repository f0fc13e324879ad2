import type * as Iconv from 'iconv-lite';
import { StrataError } from '../../../core/errors';

export interface CodePage {
  readonly name: string;
  /** Decodes without loss: a byte that the code page does not define becomes U+DC00 + byte, as in all names. */
  decode(bytes: Buffer): string;
  /** The bytes of one character, if the code page has it. */
  encode(character: string): Buffer | undefined;
}

const UPPER_437 =
  'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐' +
  '└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0';

function mapHighBytes(bytes: Buffer, map: (byte: number) => string): string {
  return bytes.toString('latin1').replace(/[\x80-\xff]/g, (character) => map(character.charCodeAt(0)));
}

const CP437: CodePage = {
  name: '437',
  decode: (bytes) => mapHighBytes(bytes, (byte) => UPPER_437[byte - 0x80]!),
  encode: (character) => {
    if (character < '\x80') return Buffer.from(character);
    return UPPER_437.includes(character) ? Buffer.of(0x80 + UPPER_437.indexOf(character)) : undefined;
  },
};

const ASCII_SAMPLE = 'README +1&~.TXT';

/** Accepts "850", "cp850" and other names of encodings that extend ASCII. The default is code page 437. */
export function codePage(given = '437'): CodePage {
  const name = given.trim().replace(/^(cp|ibm|oem)[-_ ]?(?=\d+$)/i, '');
  if (name === CP437.name) return CP437;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- its tables are large, and rarely needed
  const iconv = require('iconv-lite') as typeof Iconv;
  const encoding = /^\d+$/.test(name) ? `cp${name}` : name;
  if (!iconv.encodingExists(encoding) || iconv.decode(Buffer.from(ASCII_SAMPLE), encoding) !== ASCII_SAMPLE) {
    throw new StrataError(
      `unknown code page "${given}"; give a DOS one such as 437, 850, 852, 866, 932 or 936`,
      'EINVAL',
    );
  }
  return {
    name,
    encode: (character) => {
      const bytes = iconv.encode(character, encoding);
      return iconv.decode(bytes, encoding) === character ? bytes : undefined;
    },
    decode: (bytes) => {
      const text = iconv.decode(bytes, encoding, { stripBOM: false });
      return text.includes('\ufffd') ? mapHighBytes(bytes, (byte) => String.fromCharCode(0xdc00 + byte)) : text;
    },
  };
}
