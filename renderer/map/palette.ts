import { interpolateBlues, interpolateViridis, schemeSet3, schemeTableau10 } from 'd3-scale-chromatic';
import type { Metric } from '../../shared/model';

export type Rgb = readonly [red: number, green: number, blue: number];

export interface Palette {
  /** A ramp from level 0 to 1, or a colour for each category. */
  shades: Rgb[];
  /** The background and stripe colours of a cell whose value is unknown. */
  unknown: readonly [Rgb, Rgb];
  /** The colour of a cell that is not loaded yet. */
  pending: Rgb;
  selection: Rgb;
  changed: Rgb;
  /** The colour of the corner triangle on a cell that holds a recovery result. */
  found: Rgb;
}

const RAMP_STEPS = 64;
/**
 * Omits the scheme's orange, which marks the selection, and its grey, which is too close to the first category's
 * colour.
 */
const CATEGORIES = [0, 3, 5, 6, 4, 2, 7, 8].map((index) => schemeTableau10[index]!).concat(schemeSet3);

function parse(colour: string): Rgb {
  const parts = colour.startsWith('#') ? colour.match(/\w\w/g)!.map((pair) => `0x${pair}`) : colour.match(/\d+/g)!;
  return [Number(parts[0]), Number(parts[1]), Number(parts[2])];
}

function mix(from: Rgb, to: Rgb, share: number): Rgb {
  const part = (at: 0 | 1 | 2): number => Math.round(from[at] + (to[at] - from[at]) * share);
  return [part(0), part(1), part(2)];
}

function shadesOf(metric: Metric, dark: boolean): Rgb[] {
  const empty = parse(dark ? '#2a2f37' : '#e6eaf0');
  if (metric.kind === 'category') {
    return metric.categories.map((_, at) => (at === 0 ? empty : parse(CATEGORIES[(at - 1) % CATEGORIES.length]!)));
  }
  return Array.from({ length: RAMP_STEPS + 1 }, (_, step) => {
    const level = step / RAMP_STEPS;
    if (metric.kind === 'scale') return parse(interpolateViridis(0.08 + 0.87 * level));
    // The ramp starts well away from the empty colour, so that a nearly empty cell looks different from an empty
    // one.
    if (step === 0) return empty;
    return dark
      ? mix(parse('#2b4160'), parse(interpolateBlues(0.52)), level)
      : parse(interpolateBlues(0.25 + 0.55 * level));
  });
}

export function foundColour(dark: boolean): Rgb {
  return parse(dark ? '#c08cff' : '#8a2be2');
}

export function paletteOf(metric: Metric, dark: boolean): Palette {
  // If it is normal for this metric to have no value, such cells get fainter stripes.
  const stripes = metric.absent ? ['#d5dae1', '#363c46'] : ['#9aa1ac', '#6a7280'];
  return {
    shades: shadesOf(metric, dark),
    unknown: [parse(dark ? '#17191d' : '#ffffff'), parse(stripes[dark ? 1 : 0]!)],
    changed: parse(dark ? '#5fe08e' : '#129447'),
    found: foundColour(dark),
    pending: parse(dark ? '#1c1f24' : '#f8f9fa'),
    selection: parse(dark ? '#ff9a3d' : '#f2690d'),
  };
}

export function css(colour: Rgb): string {
  return `rgb(${colour.join(' ')})`;
}
