import { isSnapshotDevice, locationOf, onDevice } from '../../shared/devices';
import type { ByteRange, Location } from '../../shared/model';
import type { FileRef, SourceRef } from '../../shared/requests';
import { messageOf, query } from '../state/api';
import type { Selection, Session } from '../state/session.svelte';
import { SourceBytes } from './bytes.svelte';
import { caretOn, rangeOf, type Caret } from './caret';

const START: ByteRange = { offset: 0, length: 1 };

export function sourceKey(source: SourceRef): string {
  if (source.kind === 'disk') return source.device === undefined ? 'disk' : `device ${source.device}`;
  if (source.kind === 'range') return `range ${source.range.device} ${source.range.offset} ${source.range.length}`;
  const volume = source.at === undefined ? source.volume : `${source.volume}@${source.at}`;
  return source.kind === 'volume' ? `volume ${volume}` : `file ${volume} ${source.id} ${source.deleted} ${source.path}`;
}

export function fileSource({ image, volume, at, path, id, deleted }: FileRef): SourceRef {
  return { kind: 'file', image, volume, at, path, id, deleted };
}

interface Opened {
  bytes: SourceBytes;
  /** The source's offset on its device, if it is stored contiguously. */
  start?: number;
  device?: string;
  generation: number;
}

/** What Hex shows and where its cursor is, kept in step with the session's selection. */
export class HexPlace {
  source: SourceRef = $state.raw()!;
  /** Undefined while the source is being opened, or if that failed. */
  opened: Opened | undefined = $state.raw();
  error: string | undefined = $state();
  caret: Caret = $state.raw({ anchor: 0, head: 0 });
  /**
   * The location of the selection's first contiguous part on the source's device. It is null if nothing is stored
   * there, and undefined until it is known.
   */
  onDisk: Location | null | undefined = $state.raw();
  /** The requested offset, if it is past the end of the source and the cursor could not go there. */
  missed: number | undefined = $state();
  /** Increases when the cursor has jumped and should be scrolled into view. */
  jumps = $state(0);
  readonly range: ByteRange = $derived(rangeOf(this.caret));
  private requestId = 0;

  constructor(private readonly session: Session) {
    this.source = { kind: 'disk', image: session.id };
  }

  /** Shows a selection that was made elsewhere. With `reopen`, the source is opened again. */
  async reveal(selection: Selection, reopen = false): Promise<void> {
    const requestId = ++this.requestId;
    const source = this.sourceFor(selection);
    const { generation } = this.session;
    const same = !reopen && sourceKey(source) === sourceKey(this.source) && this.opened !== undefined;
    if (!same) [this.source, this.opened] = [source, undefined];
    this.error = undefined;
    try {
      const opened = this.opened ?? (await open(source, generation));
      const range = await rangeIn(source, selection);
      if (requestId !== this.requestId) return;
      this.opened ??= opened;
      if (this.opened.generation !== this.session.generation) void this.reload();
      this.caret = caretOn(range, opened.bytes.size);
      this.missed = range.offset >= opened.bytes.size ? range.offset : undefined;
      this.jumps++;
      await this.locate(requestId);
    } catch (error) {
      if (requestId === this.requestId) [this.opened, this.error] = [undefined, messageOf(error)];
    }
  }

  /** Reloads after the image has changed. The old bytes and the cursor stay meanwhile, so that typing can continue. */
  async reload(): Promise<void> {
    const { source, opened } = this;
    const { generation } = this.session;
    if (!opened) {
      if (this.error !== undefined) await this.reveal({ within: { source, range: this.range } });
      return;
    }
    opened.bytes.refresh(generation);
    const fresh = await open(source, generation).catch(() => undefined);
    if (this.opened?.bytes !== opened.bytes || generation !== this.session.generation) return;
    if (fresh?.bytes.size !== opened.bytes.size) return this.reveal({ within: { source, range: this.range } }, true);
    this.opened = { ...fresh, bytes: opened.bytes };
    await this.locate(this.requestId);
  }

  /** Moves the cursor, and tells the other views. */
  async move(caret: Caret): Promise<void> {
    const requestId = ++this.requestId;
    [this.caret, this.missed] = [caret, undefined];
    await this.locate(requestId);
    if (requestId === this.requestId && this.session.view === 'hex') this.session.select(this.selection());
  }

  /** Selects a range that may be far away. */
  select(range: ByteRange): void {
    void this.move(caretOn(range, this.opened?.bytes.size ?? 0));
    this.jumps++;
  }

  /** Selects a range and adds a step to the navigation history. */
  async go(range: ByteRange): Promise<void> {
    const requestId = ++this.requestId;
    const onDisk = await this.toDisk(range);
    if (requestId === this.requestId) this.session.go('hex', this.selection(range, onDisk));
  }

  /** Shows another source, at the same bytes if it holds them. */
  switchTo(source: SourceRef): void {
    this.session.go('hex', { range: this.onDisk ?? undefined, file: fileOf(source), within: { source } });
  }

  selection(range = this.range, onDisk = this.onDisk): Selection {
    return { range: onDisk ?? undefined, file: fileOf(this.source), within: { source: this.source, range } };
  }

  async toDisk(range: ByteRange): Promise<Location | null | undefined> {
    const start = this.opened?.start;
    if (start !== undefined)
      return { offset: start + range.offset, length: range.length, ...onDevice(this.opened?.device) };
    return query('toDisk', { source: this.source, range }).catch(() => undefined);
  }

  private async locate(requestId: number): Promise<void> {
    const onDisk = await this.toDisk(this.range);
    if (requestId === this.requestId) this.onDisk = onDisk;
  }

  private sourceFor({ within, range, file, structure }: Selection): SourceRef {
    const { id: image, volumeInfo, at } = this.session;
    if (within) return within.source;
    // A file from the history is read through its history point, which knows whether its blocks have been reused.
    if (file && (!range || (file.at !== undefined && !structure))) return fileSource(file);
    if (range || !volumeInfo) return { kind: 'disk', image, ...onDevice(range?.device) };
    return { kind: 'volume', image, volume: volumeInfo.index, ...(isSnapshotDevice(at) && { at }) };
  }
}

function fileOf(source: SourceRef): FileRef | undefined {
  if (source.kind !== 'file') return undefined;
  return { image: source.image, volume: source.volume, at: source.at, path: source.path, id: source.id };
}

async function open(source: SourceRef, generation: number): Promise<Opened> {
  const { size, offset, device } = await query('sourceInfo', { source });
  return { bytes: new SourceBytes(source, size, generation), start: offset, device, generation };
}

async function rangeIn(source: SourceRef, { within, range }: Selection): Promise<ByteRange> {
  if (within?.range) return within.range;
  if (!range) return START;
  if (source.kind === 'disk' && source.device === range.device) return { offset: range.offset, length: range.length };
  return (await query('fromDisk', { source, range: locationOf(range) })) ?? START;
}
