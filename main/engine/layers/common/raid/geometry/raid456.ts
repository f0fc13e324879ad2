import { StrataError } from '../../../../core/errors';
import { layoutName, type ArrayShape } from '../layouts';
import { roundDown } from '../units';
import type { Geometry, Stripe } from './api';

/** Q is computed in a field that has only 255 distinct powers of 2. */
const MAX_RAID6_ROLES = 256;

// Layout 0, left-asymmetric, is what applies when none of these does.
const RIGHT_ASYMMETRIC = 1;
const LEFT_SYMMETRIC = 2;
const RIGHT_SYMMETRIC = 3;
const PARITY_FIRST = 4;
const PARITY_LAST = 5;
const DDF_ZERO_RESTART = 8;
const DDF_N_RESTART = 9;
const DDF_N_CONTINUE = 10;
/** Added to a RAID 5 layout, it gives the RAID 6 layout that keeps those members as they are and has Q on one more. */
const WITH_Q_LAST = 16;

/** Which of `count` members holds P in a row. */
function parityRole(layout: number, row: number, count: number): number {
  if (layout === PARITY_FIRST) return 0;
  if (layout === PARITY_LAST) return count - 1;
  if (layout === DDF_N_RESTART) return count - 1 - ((row + 1) % count);
  const movesRight = layout === RIGHT_ASYMMETRIC || layout === RIGHT_SYMMETRIC || layout === DDF_ZERO_RESTART;
  return movesRight ? row % count : count - 1 - (row % count);
}

function stripeOf({ level, layout: stored, roleCount }: ArrayShape, row: number): Stripe {
  const isQLast = level === 6 && stored >= WITH_Q_LAST;
  const layout = level === 4 ? PARITY_LAST : stored - (isQLast ? WITH_Q_LAST : 0);
  const isQFixed = isQLast || (level === 6 && layout === PARITY_LAST);
  const p = parityRole(layout, row, isQFixed ? roleCount - 1 : roleCount);
  const qBesideP = (p + (layout === DDF_N_CONTINUE ? roleCount - 1 : 1)) % roleCount;
  const q = level === 6 ? (isQFixed ? roleCount - 1 : qBesideP) : undefined;
  const dataRolesFrom = (first: number): number[] =>
    Array.from({ length: roleCount }, (_, step) => (first + step) % roleCount).filter(
      (role) => role !== p && role !== q,
    );
  const startsAfterParity = layout === LEFT_SYMMETRIC || layout === RIGHT_SYMMETRIC || layout === DDF_N_CONTINUE;
  const data = dataRolesFrom(startsAfterParity ? p : 0);
  if (q === undefined) return { data, p, exponents: [] };
  // DDF numbers the terms of Q by member. Linux's own layouts count the data members, starting after Q.
  if (layout >= DDF_ZERO_RESTART) return { data, p, q, exponents: data };
  const order = dataRolesFrom(q);
  return { data, p, q, exponents: data.map((role) => order.indexOf(role)) };
}

export function parityGeometry(shape: ArrayShape): Geometry {
  const { level, layout, chunkSize, roleCount } = shape;
  const width = roleCount - (level === 6 ? 2 : 1);
  if (level !== 4 && !layoutName(shape)) throw new StrataError(`it has the unknown layout ${layout}`);
  if (width < 1 || (level === 6 && roleCount > MAX_RAID6_ROLES)) {
    throw new StrataError(`RAID ${level} cannot have ${roleCount} as its number of members`);
  }
  const usedSize = roundDown(shape.componentSize, chunkSize);
  // Parity rotates over all members or over all but the last, so the stripes repeat after that many rows.
  const period = level === 6 && layout >= WITH_Q_LAST ? roleCount - 1 : roleCount;
  const stripes: Stripe[] = [];
  const stripeAt = (row: number): Stripe => (stripes[row % period] ??= stripeOf(shape, row % period));
  return {
    size: usedSize * width,
    width,
    usedSize: () => usedSize,
    locate(offset) {
      const within = offset % chunkSize;
      const chunk = Math.floor(offset / chunkSize);
      const row = Math.floor(chunk / width);
      const stripe = stripeAt(row);
      const copy = { role: stripe.data[chunk % width]!, offset: row * chunkSize + within };
      return { length: chunkSize - within, copies: [copy], stripe };
    },
    contentAt(role, offset) {
      const within = offset % chunkSize;
      const length = chunkSize - within;
      const row = Math.floor(offset / chunkSize);
      const { data, p, q } = stripeAt(row);
      if (role === p || role === q) return { length, parity: role === p ? 'P' : 'Q' };
      return { length, arrayOffset: (row * width + data.indexOf(role)) * chunkSize + within };
    },
    isReadableFrom: (roles) => roles.size >= width,
  };
}
