import type { Sniffed } from '../../shared/answers';
import type { ContentRef } from '../../shared/requests';
import { query } from '../state/api';

/** Decodes the first `limit` bytes of a source as text. Throws if any of them cannot be read. */
export async function readText(source: ContentRef, { encoding, size }: Sniffed, limit: number): Promise<string> {
  const { bytes, unreadable } = await query('read', { source, offset: 0, length: limit });
  if (unreadable[0]) throw new Error(`Part of this file cannot be read: ${unreadable[0].reason}`);
  return new TextDecoder(encoding).decode(bytes, { stream: size > limit });
}
