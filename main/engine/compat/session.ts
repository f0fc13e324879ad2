/* The released form of a write session, whose `disk` is a `Disk`. */

import {
  runSession,
  WriteSession as ImageSession,
  type SessionOptions as ImageSessionOptions,
} from '../operations/edit/session';
import { Disk, type DiskOptions, type Slot } from './disk';

export interface SessionOptions extends DiskOptions, Omit<ImageSessionOptions, 'report'> {}

export class WriteSession extends ImageSession {
  declare readonly disk: Disk;

  static override open(path: string, options: SessionOptions = {}): WriteSession {
    return ImageSession.open.call(WriteSession, path, options) as WriteSession;
  }

  protected static override openDisk(path: string, options: SessionOptions): Disk {
    return Disk.open(path, options);
  }

  /** The same as `repairStart`. */
  mend(slot: Slot): void {
    this.repairStart(slot);
  }
}

/** Runs `work` in a session. If both the work and the closing fail, the first failure is the one thrown. */
export function withSession<T>(path: string, options: SessionOptions, work: (session: WriteSession) => T): T {
  return runSession(WriteSession.open(path, options), work);
}
