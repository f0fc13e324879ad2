import type { Sniffed } from '../../../../shared/answers';
import { sniffMagic } from './magic';
import { sniffText } from './text';

export const SNIFF_LENGTH = 16 * 1024;

const OTHER = { kind: 'other', mime: 'application/octet-stream' } as const;

/** Identifies the type of `size` bytes of content from its first bytes, and never from its name. */
export function sniff(head: Buffer, size: number): Sniffed {
  if (size === 0) return { size, ...OTHER, description: 'Empty file' };
  const text = sniffText(head, head.length < size);
  const known = sniffMagic(head, text !== undefined) ?? text;
  return { size, ...(known ?? { ...OTHER, description: head.some(Boolean) ? 'Binary data' : 'Starts with zeros' }) };
}
