import { createHash } from 'node:crypto';
import type { HostRules } from './rules';

export const MAX_LENGTH = 255;
const NEVER = /[/\0\p{Cs}]/u;
const DOTS = /^\.{0,2}$/;
/**
 * Matches an extension that is short enough to leave room for the stem. It never matches a whole name such as
 * ".profile".
 */
const EXTENSION = /(?<=.)\.[^. ]{1,16}$/su;

function percent(character: string): string {
  const code = character.charCodeAt(0);
  // U+DC00 plus a byte stands for a byte of a name that is not valid UTF-8.
  const isByte = code < 0x80 || (code >= 0xdc00 && code <= 0xdcff);
  const digits = (isByte ? code & 0xff : code).toString(16).toUpperCase();
  return isByte ? `%${digits.padStart(2, '0')}` : `%u${digits}`;
}

function hasForbidden(text: string, rules: HostRules): boolean {
  return NEVER.test(text) || rules.forbidden?.test(text) === true;
}

/** Percent-encodes what the host forbids. A name that needs that has its own `%` encoded too, so it can be undone. */
function escaped(name: string, rules: HostRules): string {
  if (DOTS.test(name)) return [...(name || '\0')].map(percent).join('');
  const reserved = rules.reserved?.test(name);
  const trailing = rules.trailing?.test(name);
  if (!reserved && !trailing && !hasForbidden(name, rules)) return name;
  const characters = [...name];
  const mustEscape = (character: string, index: number): boolean | undefined =>
    character === '%' ||
    hasForbidden(character, rules) ||
    (reserved && index === 0) ||
    (trailing && index === characters.length - 1);
  return characters.map((character, index) => (mustEscape(character, index) ? percent(character) : character)).join('');
}

function lengthOf(text: string, rules: HostRules): number {
  return rules.lengthIn === 'utf8' ? Buffer.byteLength(text) : text.length;
}

/**
 * The name under which the host can hold `name`. A `copy` above 1 is numbered before the extension,
 * and `suffix` comes last. A name that is too long is cut, and marked with a digest of the whole.
 */
export function hostName(name: string, rules: HostRules, copy = 1, suffix = ''): string {
  const legal = escaped(name, rules);
  if (copy === 1 && lengthOf(legal + suffix, rules) <= MAX_LENGTH) return legal + suffix;
  const extension = EXTENSION.exec(legal)?.[0] ?? '';
  const stem = legal.slice(0, legal.length - extension.length);
  const end = `${copy > 1 ? ` (${copy})` : ''}${extension}${suffix}`;
  if (lengthOf(stem + end, rules) <= MAX_LENGTH) return stem + end;
  const tail = `~${createHash('sha256').update(legal).digest('hex').slice(0, 8)}${end}`;
  let room = MAX_LENGTH - lengthOf(tail, rules);
  return [...stem].filter((character) => (room -= lengthOf(character, rules)) >= 0).join('') + tail;
}

/**
 * Gives the same text for names that a host which ignores case or normal form may treat as one. When in doubt it treats
 * names as equal, which costs only a rename.
 */
export function foldedName(name: string): string {
  return name.normalize('NFD').toLowerCase().toUpperCase().normalize('NFD');
}
