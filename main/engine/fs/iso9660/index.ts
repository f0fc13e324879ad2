import { formatCount } from '../../../../shared/text';
import { damage, note, StrataError, type Report } from '../../core/errors';
import type { Driver } from '../api/driver';
import { readDescriptors } from './descriptors';
import { SessionHistory } from './history';
import { probe } from './probe';
import { SECTOR } from './records';
import { rescue } from './rescue';
import { findSessions, type DiscSessions } from './sessions';
import { signatures } from './signatures';
import { IsoVolume } from './volume';

const SEVERAL = 'it was written in several sessions; the last is shown, and its history has the earlier ones';
const IGNORED = {
  unreadable: 'its folders cannot be read, so the session before it is shown',
  older: 'it is older than the session before it, so it is taken for a remnant and is not shown',
  limit: 'the disc has too many sessions, so this one and those after it are not read',
};

function reportSessions({ several, ignored }: DiscSessions, report: Report): void {
  if (several) report(note(SEVERAL, 'disc'));
  if (!ignored) return;
  const { start, reason } = ignored;
  const problem = reason === 'older' ? note : damage;
  report(problem(IGNORED[reason], `session at sector ${formatCount(start / SECTOR)}`, start));
}

export const iso9660: Driver = {
  format: 'iso9660',
  signatures,
  rescue,
  probe,
  mount(source, options) {
    const set = readDescriptors(source);
    if (typeof set === 'string') throw new StrataError(`not an ISO 9660 volume: ${set}`);
    const sessions = findSessions(source, set);
    const history = sessions.several
      ? new SessionHistory(sessions, options.report, (session) => new IsoVolume(source, session, options))
      : undefined;
    reportSessions(sessions, options.report);
    return new IsoVolume(source, sessions.last, options, history);
  },
};
