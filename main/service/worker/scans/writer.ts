import fs from 'node:fs';
import path from 'node:path';
import type { ScanPosition } from '../../../../shared/answers';
import { formatSize } from '../../../../shared/text';
import { note, type Report } from '../../../engine/core/errors';
import { tryStat } from '../../../engine/io/sources/change-detector';
import { SCAN_EXTENSION } from '../../scan-file';
import { encodeLine, type ScanHeader, type ScanRecord } from './format';

const MIB = 1024 * 1024;
export const MAX_SCAN_SIZE = 128 * MIB;
/** The most room that the scans of all other images may take up. */
export const MAX_OTHERS_SIZE = 384 * MIB;
export const MAX_OTHERS = 19;
const FLUSH_MS = 1000;

/** Deletes the oldest scans of other images, so that the folder stays within its limits. */
function evictOthers(file: string): void {
  const folder = path.dirname(file);
  const others = fs
    .readdirSync(folder)
    .filter((name) => name.endsWith(SCAN_EXTENSION) && name !== path.basename(file))
    .flatMap((name) => {
      const stats = tryStat(path.join(folder, name));
      return stats ? { name, size: Number(stats.size), time: Number(stats.mtimeMs) } : [];
    })
    .sort((a, b) => b.time - a.time);
  let total = 0;
  for (const [index, { name, size }] of others.entries()) {
    total += size;
    if (index >= MAX_OTHERS || total > MAX_OTHERS_SIZE) fs.rmSync(path.join(folder, name), { force: true });
  }
}

/** Appends a running scan's records to its file. If that fails, it reports a note once, and the scan goes on. */
export class ScanWriter {
  private descriptor: number | undefined;
  private lines: string[] = [];
  private size = 0;
  private due = performance.now() + FLUSH_MS;

  /** With a header, this replaces the file. With a length, it keeps that much of the file and appends to it. */
  constructor(
    file: string,
    start: ScanHeader | number,
    private readonly report: Report,
  ) {
    this.guarded(() => {
      fs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
      evictOthers(file);
      this.size = typeof start === 'number' ? start : 0;
      // Windows cannot truncate a file through a descriptor that appends.
      if (fs.existsSync(file)) fs.truncateSync(file, this.size);
      this.descriptor = fs.openSync(file, 'a', 0o600);
      if (typeof start !== 'number') this.append(encodeLine(start));
    });
  }

  add(record: ScanRecord): void {
    if (this.descriptor !== undefined) this.lines.push(encodeLine(record));
  }

  /** Writes the records so far, at most once a second. */
  flushIfDue(position: ScanPosition): void {
    if (performance.now() >= this.due) this.flush(position);
  }

  close(position: ScanPosition): void {
    this.flush(position);
    this.stop();
  }

  private flush(position: ScanPosition): void {
    if (this.descriptor === undefined) return;
    this.add({ position });
    this.guarded(() => this.append(this.lines.splice(0).join('')));
    this.due = performance.now() + FLUSH_MS;
  }

  private append(text: string): void {
    this.size += Buffer.byteLength(text);
    if (this.size > MAX_SCAN_SIZE) throw new Error(`it would take more than ${formatSize(MAX_SCAN_SIZE)}`);
    fs.writeFileSync(this.descriptor!, text);
  }

  private guarded(write: () => void): void {
    try {
      write();
    } catch (error) {
      this.stop();
      this.report(note(`the rest of the scan is not saved for later: ${(error as Error).message}`, 'saved scan'));
    }
  }

  private stop(): void {
    if (this.descriptor !== undefined) fs.closeSync(this.descriptor);
    this.descriptor = undefined;
    this.lines = [];
  }
}
