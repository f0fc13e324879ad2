/* Opens a source from its `SourceSpec`, for reading ahead of the thread that owns the source. */

/* eslint-disable @typescript-eslint/no-require-imports -- a thread that reads a raw file loads no container or layer */

import { closingOnError } from '../core/closing';
import { catchDoubt } from '../core/read-doubt';
import { sliceSource, type HostFileRange, type Source, type SourceSpec } from '../core/source';
import { replayOpening } from '../core/threads/opening-record';
import { CachedSource } from '../io/sources/cached';
import { FileSource } from '../io/sources/file';
import type { LayerDeviceSpec } from './device';
import type { ImageSpec } from './shared-medium';

type FileSpec = { kind: 'file' } & Pick<HostFileRange, 'path' | 'identity'>;
type WholeSpec = FileSpec | ImageSpec | LayerDeviceSpec;

/**
 * A second reader of the same bytes. It reports nothing, since only the owner can report problems in order. If a read
 * meets a problem, that read and all later ones throw an error that is no DamageError, and the owner does the work.
 * Later reads must fail too, because layers report most problems only once.
 */
export class ReopenedSource implements Source {
  readonly size: number;
  hasMetProblem = false;
  private readonly source: Source;
  private readonly opened = new Map<WholeSpec | string, Source>();
  private readonly closers: (() => void)[] = [];
  private readonly counters: (() => void)[] = [];

  /** Throws if the same bytes cannot be had, as when a path has come to name another file. */
  constructor(spec: SourceSpec) {
    this.size = spec.size;
    this.source = closingOnError(this, () => this.open(spec));
    // The owner met the problems of the opening when it opened the image itself.
    this.hasMetProblem = false;
  }

  readInto(offset: number, target: Uint8Array): void {
    this.checkNoProblem();
    try {
      if (catchDoubt(() => this.source.readInto(offset, target)).doubt) this.hasMetProblem = true;
    } finally {
      for (const count of this.counters) count();
      this.checkNoProblem();
    }
  }

  close(): void {
    for (const close of this.closers.splice(0).reverse()) close();
  }

  private readonly report = (): void => {
    this.hasMetProblem = true;
  };

  private checkNoProblem(): void {
    if (this.hasMetProblem) throw new Error('a problem was met, which only the owner of the source can report');
  }

  private open(spec: SourceSpec): Source {
    const whole = spec.whole as WholeSpec;
    const key = whole.kind === 'file' ? whole.path : whole;
    if (!this.opened.has(key)) this.opened.set(key, new CachedSource(this.openWhole(whole)));
    const source = sliceSource(this.opened.get(key)!, spec.offset, spec.size);
    if (source.size !== spec.size) throw new Error('the image has shrunk since it was opened');
    return source;
  }

  private openWhole(whole: WholeSpec): Source {
    if (whole.kind === 'file') return this.openFile(whole);
    return whole.kind === 'image' ? this.openImage(whole) : this.openLayerDevice(whole);
  }

  private openFile({ path, identity }: FileSpec): Source {
    const file = new FileSource(path);
    this.closers.push(() => file.close());
    if (file.twin?.identity !== identity) throw new Error('the path of the image now names another file');
    return file;
  }

  private openImage({ origin, options, record, reads, snapshot }: ImageSpec): Source {
    const { openMedium } = require('./disk-image') as typeof import('./disk-image');
    const medium = replayOpening(record, () => openMedium(origin, { ...options, report: this.report }));
    this.closers.push(medium.close);
    let counted = medium.layers();
    const count = (): void => {
      const now = medium.layers();
      now.forEach((layer, index) => Atomics.add(reads, index, BigInt(layer.reads - counted[index]!.reads)));
      counted = now;
    };
    if (counted.length > 0) this.counters.push(count);
    return snapshot === undefined ? medium.source : medium.snapshots![snapshot]!.open();
  }

  private openLayerDevice({ device, parents, keys, verify }: LayerDeviceSpec): Source {
    const { openDevice } = require('./device') as typeof import('./device');
    const sources = new Map(device.parents.map((parent, index) => [parent.device, this.open(parents[index]!)]));
    return openDevice(device, (id) => sources.get(id)!, { keys, verify, report: this.report }).source;
  }
}

/** Gives undefined if the source cannot be opened again. Its owner then does all the work. */
export function tryReopen(spec: SourceSpec): ReopenedSource | undefined {
  try {
    return new ReopenedSource(spec);
  } catch {
    return undefined;
  }
}
