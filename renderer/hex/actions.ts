import { locationOf } from '../../shared/devices';
import { MAX_READ_LENGTH } from '../../shared/limits';
import type { ByteRange, Link } from '../../shared/model';
import { baseName } from '../../shared/paths';
import type { SourceRef } from '../../shared/requests';
import { formatHex, formatSize } from '../../shared/text';
import { copyText, messageOf, query } from '../state/api';
import { jobs } from '../state/jobs.svelte';
import { notices } from '../state/notices.svelte';
import type { Session } from '../state/session.svelte';
import type { Pane } from './geometry';
import { asHex, asText } from './glyphs';

/* Actions on a byte range, shared by the Hex and Structures views. */

export async function readAll(source: SourceRef, { offset, length }: ByteRange): Promise<Uint8Array> {
  if (length > MAX_READ_LENGTH) {
    throw new Error(`The clipboard takes up to ${formatSize(MAX_READ_LENGTH)}. Save the selection to a file instead.`);
  }
  const { bytes, unreadable } = await query('read', { source, offset, length });
  const [gap] = unreadable;
  if (gap) throw new Error(`The bytes at ${formatHex(gap.offset)} cannot be read: ${gap.reason}`);
  if (bytes.length < length) throw new Error(`The image ends at ${formatHex(offset + bytes.length)}.`);
  return bytes;
}

export async function copyRange(source: SourceRef, range: ByteRange, as: Pane): Promise<void> {
  try {
    const bytes = await readAll(source, range);
    copyText(as === 'hex' ? asHex(bytes) : asText(bytes));
  } catch (error) {
    notices.show(messageOf(error), 'Nothing was copied');
  }
}

export function saveRange(session: Session, source: SourceRef, range: ByteRange): void {
  const name = source.kind === 'file' ? baseName(source.path) : session.summary.name;
  const volume = source.kind === 'volume' ? `-volume${source.volume}` : '';
  const device =
    source.kind === 'disk' && source.device !== undefined ? `-device${source.device.replaceAll('/', '-')}` : '';
  void jobs.start('saveRange', {
    source,
    range,
    suggestedName: `${name}${volume}${device}-${formatHex(range.offset)}.bin`,
  });
}

/** Goes to the record that a pointer leads to, or to its bytes if there is none. */
export function follow(session: Session, link: Link): void {
  session.go(link.structure ? 'structures' : 'hex', { range: locationOf(link), structure: link.structure });
}
