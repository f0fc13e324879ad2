import { gapAfter } from './geometry';
import { PENDING, UNREADABLE } from './pages';

/* Formats cells as text for the screen and the clipboard. */

const DIGITS = Array.from({ length: 256 }, (_, value) => value.toString(16).padStart(2, '0'));

/** Neighbouring cells of one tone, which the page shows as one piece of text. */
export interface TextRun {
  tone: 'plain' | 'faint' | 'pending' | 'unreadable';
  text: string;
}

function runsOf(cells: readonly number[], glyph: (cell: number, column: number) => TextRun): TextRun[] {
  const runs: TextRun[] = [];
  cells.forEach((cell, column) => {
    const run = glyph(cell, column);
    const previous = runs.at(-1);
    if (previous?.tone === run.tone) previous.text += run.text;
    else runs.push(run);
  });
  return runs;
}

export function hexRuns(cells: readonly number[]): TextRun[] {
  return runsOf(cells, (cell, column) => {
    const gap = gapAfter(column);
    if (cell === PENDING) return { tone: 'pending', text: `··${gap}` };
    if (cell === UNREADABLE) return { tone: 'unreadable', text: `??${gap}` };
    return { tone: cell === 0 ? 'faint' : 'plain', text: DIGITS[cell] + gap };
  });
}

export function textRuns(cells: readonly number[]): TextRun[] {
  return runsOf(cells, (cell) => {
    if (cell === PENDING) return { tone: 'pending', text: ' ' };
    if (cell === UNREADABLE) return { tone: 'unreadable', text: '?' };
    return { tone: 'plain', text: cell >= 0x20 && cell < 0x7f ? String.fromCharCode(cell) : '.' };
  });
}

export function asHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => DIGITS[byte]).join(' ');
}

/** UTF-8, with a dot for each control character: a NUL would cut the text short where it is pasted. */
export function asText(bytes: Uint8Array): string {
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes).replace(/(?![\t\r\n])\p{Cc}/gu, '.');
}

const TINTS = 6;

/**
 * Picks a colour from the field's name, so that a field has the same colour in every record of a table. Neighbouring
 * array elements get different colours.
 */
export function tintOf(name: string): number {
  let sum = 0;
  for (let at = 0; at < name.length; at++) sum += name.charCodeAt(at);
  return sum % TINTS;
}
