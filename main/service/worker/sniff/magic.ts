/* eslint-disable no-control-regex */
import type { Sniffed } from '../../../../shared/answers';

type Kind = Sniffed['kind'];
/** The pattern is tried on the first bytes, read as Latin-1. */
type Rule = [pattern: RegExp, kind: Kind, mime: string, description: string];

const other = (pattern: RegExp, description: string): Rule => [
  pattern,
  'other',
  'application/octet-stream',
  description,
];

/** Formats whose start may be all text. */
const TEXT_LIKE: Rule[] = [[/^%PDF-\d/, 'other', 'application/pdf', 'PDF document'], other(/^!<arch>\n/, 'ar archive')];

/** The first match wins. Only what Chromium plays has a kind other than `other`. */
const BINARY: Rule[] = [
  [/^\xff\xd8\xff/, 'image', 'image/jpeg', 'JPEG picture'],
  [/^\x89PNG\r\n\x1a\n/, 'image', 'image/png', 'PNG picture'],
  [/^GIF8[79]a/, 'image', 'image/gif', 'GIF picture'],
  [/^RIFF.{4}WEBP/s, 'image', 'image/webp', 'WebP picture'],
  [/^BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0/s, 'image', 'image/bmp', 'BMP picture'],
  [/^.{4}ftyp(avi[fs]|mif1.{4}(.{4}){0,4}avif)/s, 'image', 'image/avif', 'AVIF picture'],
  other(/^.{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)/s, 'HEIF picture'),
  other(/^.{4}ftypcrx /s, 'Canon raw photo'),
  [/^.{4}ftypM4[ABP] /s, 'audio', 'audio/mp4', 'MPEG-4 sound'],
  [/^.{4}ftypqt {2}|^\0.{3}(moov|mdat|wide)/s, 'video', 'video/mp4', 'QuickTime film'],
  [/^.{4}ftyp/s, 'video', 'video/mp4', 'MPEG-4 film'],
  [/^\0\0\x01\0[^\0]\0.{3}\0[\0\x01]\0/s, 'image', 'image/x-icon', 'Windows icon'],
  [/^\x1aE\xdf\xa3.{0,64}webm/s, 'video', 'video/webm', 'WebM film'],
  [/^\x1aE\xdf\xa3/, 'video', 'video/x-matroska', 'Matroska film'],
  other(/^OggS.{0,512}\x80theora/s, 'Ogg Theora film'),
  [/^OggS\0/, 'audio', 'audio/ogg', 'Ogg sound'],
  [/^RIFF.{4}WAVE/s, 'audio', 'audio/wav', 'WAV sound'],
  [/^fLaC/, 'audio', 'audio/flac', 'FLAC sound'],
  [/^ID3[\x02-\x04]|^\xff[\xe2\xe3\xf2\xf3\xfa\xfb][\x10-\xef]/, 'audio', 'audio/mpeg', 'MP3 sound'],
  [/^\xff[\xf0\xf1\xf8\xf9]/, 'audio', 'audio/aac', 'AAC sound'],
  other(/^RIFF.{4}AVI /s, 'AVI film'),
  other(/^\0\0\x01[\xb3\xba]/, 'MPEG film'),
  other(/^FLV\x01/, 'Flash film'),
  other(/^0&\xb2u\x8ef\xcf\x11/, 'Windows Media file'),
  other(/^FORM.{4}AIF[FC]/s, 'AIFF sound'),
  other(/^MThd/, 'MIDI music'),
  other(/^(II\*\0|MM\0\*)/, 'TIFF picture or raw photo'),
  other(/^8BPS/, 'Photoshop picture'),
  other(/^gimp xcf /, 'GIMP picture'),
  other(/^P[4-6]\s+[#\d]/, 'Netpbm picture'),
  other(/^PK\x03\x04.{26}mimetypeapplication\/vnd\.oasis/s, 'OpenDocument file'),
  other(/^PK\x03\x04.{26}mimetypeapplication\/epub/s, 'EPUB book'),
  other(/^PK\x03\x04.{26}(\[Content_Types\]\.xml|_rels\/|docProps\/|word\/|xl\/|ppt\/)/s, 'Office document'),
  other(/^PK(\x03\x04|\x05\x06)/, 'ZIP archive'),
  other(/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, 'Office 97–2003 document or other compound file'),
  other(/^\x1f\x8b\x08/, 'gzip archive'),
  other(/^BZh[1-9]/, 'bzip2 archive'),
  other(/^\xfd7zXZ\0/, 'xz archive'),
  other(/^\x28\xb5\x2f\xfd/, 'Zstandard archive'),
  other(/^7z\xbc\xaf\x27\x1c/, '7-Zip archive'),
  other(/^Rar!\x1a\x07/, 'RAR archive'),
  other(/^MSCF\0{4}/, 'Cabinet archive'),
  other(/^.{257}ustar/s, 'tar archive'),
  other(/^SQLite format 3\0/, 'SQLite database'),
  other(/^\x7fELF/, 'ELF program or library'),
  other(/^MZ/, 'Windows or DOS program'),
  other(/^[\xce\xcf]\xfa\xed\xfe/, 'Mach-O program or library'),
  other(/^\0asm/, 'WebAssembly module'),
  other(/^dex\n0/, 'Android program'),
  other(/^regf/, 'Windows registry hive'),
  other(/^L\0\0\0\x01\x14\x02\0/, 'Windows shortcut'),
  other(/^bplist0/, 'Binary property list'),
  other(/^(wOF[F2]|OTTO\0|\0\x01\0\0\0[\x04-\x40]\0)/, 'Font'),
];

/** `isText` keeps a note that starts with "MZ" or "GIF89a" from passing for a program or a picture. */
export function sniffMagic(head: Buffer, isText: boolean): Omit<Sniffed, 'size'> | undefined {
  const start = head.toString('latin1', 0, 1024);
  const rule = (isText ? TEXT_LIKE : [...TEXT_LIKE, ...BINARY]).find(([pattern]) => pattern.test(start));
  return rule && { kind: rule[1], mime: rule[2], description: rule[3] };
}
