import type { HistoryPoint } from '../../../../shared/model';
import { formatCount, printable } from '../../../../shared/text';
import { note, StrataError, type Report } from '../../core/errors';
import { properties } from '../../core/struct/properties';
import type { History, Volume } from '../api/driver';
import { labelOf } from './descriptors';
import { FIRST_DESCRIPTOR, SECTOR } from './records';
import { firstNumber, type DiscSession, type DiscSessions } from './sessions';
import { isoTime } from './time';

const FIRST_LOST = 'its descriptors were overwritten by those of a later session, so it cannot be shown';

/** The sessions of a disc as points in time. A point's id is the session's number, from 1. */
export class SessionHistory implements History {
  private byId: Map<string, DiscSession> | undefined;

  constructor(
    private readonly sessions: DiscSessions,
    private readonly report: Report,
    private readonly volumeOf: (session: DiscSession) => Volume,
  ) {}

  points(): HistoryPoint[] {
    return [...this.all()].map(([id, session]) => {
      const { values } = session.set.main;
      const time = isoTime(values.modification_date) ?? isoTime(values.creation_date);
      return {
        id,
        label: `Session ${id}`,
        ...(time && { time }),
        snapshot: false,
        current: session === this.sessions.last,
        details: properties({ Label: labelOf(session.set), 'First sector': formatCount(session.start / SECTOR) }),
      };
    });
  }

  mount(point: string): Volume {
    const session = this.all().get(point);
    if (session) return this.volumeOf(session);
    throw new StrataError(`there is no session "${printable(point)}"; "strata history" lists them`, 'ENOENT');
  }

  private all(): Map<string, DiscSession> {
    if (!this.byId) {
      const all = [...this.sessions.earlier(), this.sessions.last];
      const first = firstNumber(all[0]!);
      if (first > 1) this.report(note(FIRST_LOST, 'session 1', FIRST_DESCRIPTOR));
      this.byId = new Map(all.map((session, index) => [String(first + index), session]));
    }
    return this.byId;
  }
}
