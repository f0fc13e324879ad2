import { joinPath } from '../../../../shared/paths';
import { bufferSource } from '../../core/source';
import { startWorkers, type SyncWorker } from '../../core/threads/worker';
import { Identities } from '../../io/host';
import { lendListed } from './host-items';
import { attributesAt, FACT, PASSED, survey, type Request, type Setup } from './import-task';
import type { Item } from './items';

/** The most that one run should hold. */
export const RUN = { files: 256, bytes: 512 * 1024 } as const;
const RUNS_AHEAD = 8;
/** A small tree does not pay for a thread, nor a small folder for a message. */
const HELP_AFTER = 1000;
const LEAST_SHARED = 16;

/** Plain files that follow each other in a folder. Only their names are kept, joined by slashes. */
export interface Run {
  kind: 'run';
  host: string;
  path: string;
  names: string;
}

/** Surveys and reads the plain files of a host tree. Once they prove to be many, a helper thread shares the work. */
export class HostFiles {
  readonly image: Identities;
  private help: { helper: SyncWorker<Request, Float64Array> | undefined; ring: Buffer } | undefined;
  private surveyed = 0;
  /** The runs that the helper has been asked for, oldest first. */
  private readonly asked: Run[] = [];
  private askedCount = 0;

  constructor(private readonly protect: readonly string[] | undefined) {
    this.image = new Identities(protect);
  }

  /** For each name, the bytes that it stores, or `PASSED` if it is no plain file. */
  survey(host: string, names: readonly string[]): number[] {
    if ((this.surveyed += names.length) >= HELP_AFTER) this.help ??= this.hire();
    const helper = this.help?.helper;
    const own = helper?.ready && names.length >= LEAST_SHARED ? Math.ceil(names.length / 2) : names.length;
    if (own < names.length) helper!.send({ host, names: names.slice(own).join('/') });
    const stored = names.slice(0, own).map((name) => survey(`${host}/${name}`, this.image));
    if (own < names.length) stored.push(...helper!.take());
    return stored;
  }

  /** Has a run read before it is wanted. False if that cannot be done now. Runs must be asked for in their order. */
  askAhead(run: Run): boolean {
    const helper = this.help?.helper;
    if (!helper?.ready || this.asked.length === RUNS_AHEAD) return false;
    const start = (this.askedCount++ % RUNS_AHEAD) * RUN.bytes;
    helper.send({ host: run.host, names: run.names, room: { start, end: start + RUN.bytes } });
    this.asked.push(run);
    return true;
  }

  /** An item's content can be read only during `take`. */
  give(run: Run, take: (item: Item) => void): void {
    const facts = this.asked[0] === run ? this.help!.helper!.take() : undefined;
    run.names.split('/').forEach((name, index) => {
      const path = joinPath(run.path, name);
      const row = index * FACT.count;
      const at = facts?.[row + FACT.at] ?? PASSED;
      if (!facts || at === PASSED) return lendListed(`${run.host}/${name}`, path, take);
      const content = bufferSource(this.help!.ring.subarray(at, at + facts[row + FACT.size]!));
      const stored = facts[row + FACT.stored]!;
      take({
        kind: 'file',
        path,
        attributes: attributesAt(facts, row),
        stored,
        identity: undefined,
        open: (use) => use(content),
      });
    });
    if (facts) this.asked.shift();
  }

  close(): void {
    this.help?.helper?.close();
  }

  private hire(): NonNullable<HostFiles['help']> {
    const ring = Buffer.from(new SharedArrayBuffer(RUNS_AHEAD * RUN.bytes));
    const setup: Setup = { protect: this.protect, ring };
    return { helper: startWorkers<Request, Float64Array>('import', setup, 1)[0], ring };
  }
}
