import {
  ASPECT,
  clamp,
  cover,
  gradient,
  mix,
  PIXEL,
  rgb,
  ridge,
  scatter,
  type Colour,
  type Painter,
} from './content-paint';

type Backdrop = (x: number, y: number) => Colour;

const { abs, cos, exp, floor, max, round, sin, sqrt } = Math;

const WHITE = rgb(0xffffff);

function distance(x: number, y: number): number {
  return sqrt(x * x + y * y);
}

function sunlit(sky: (y: number) => Colour, sunX: number, sunY: number, radius: number, tint: number): Backdrop {
  const light = rgb(tint);
  return (x, y) => {
    const away = distance(x - sunX, y - sunY);
    return mix(sky(y), light, cover(radius - away) + 0.6 / (1 + (away / radius) ** 2 / 3));
  };
}

function starry(sky: (y: number) => Colour): Backdrop {
  return (x, y) => {
    const chance = scatter(floor(x / PIXEL), floor(y / PIXEL));
    return mix(sky(y), WHITE, (chance - 0.9975) * 400);
  };
}

/** Layers from far to near: `top` is each one's skyline, and `shade` its colour at a depth below that. */
function layered(
  backdrop: Backdrop,
  count: number,
  top: (x: number, layer: number) => number,
  shade: (layer: number, depth: number) => Colour,
): Painter {
  return (x) => {
    const tops = Array.from({ length: count }, (_, layer) => top(x, layer));
    const from = (nearest: number, y: number): Colour => {
      let layer = nearest;
      while (layer >= 0 && y < tops[layer]! - PIXEL / 2) layer--;
      if (layer < 0) return backdrop(x, y);
      const depth = y - tops[layer]!;
      return depth > PIXEL ? shade(layer, depth) : mix(from(layer - 1, y), shade(layer, depth), cover(depth));
    };
    return (y) => from(count - 1, y);
  };
}

/** A row of pointed trees, as a height. */
function firs(x: number, perUnit: number): number {
  const place = x * perUnit;
  return (1 - abs((place % 1) * 2 - 1)) * (0.4 + scatter(floor(place), perUnit));
}

export function canyon(): Painter {
  const beds = [0xb5532f, 0xe8a566, 0xf5d7a8, 0xcf7240, 0x8f3b2b, 0xe39257, 0xa9492f, 0x6b2d2c, 0xc9683f, 0x45212b];
  const shadow = rgb(0x2a1420);
  return layered(
    sunlit(gradient(0x3f8fb8, 0xf4e3c3, 0xf4e3c3), 1.22, 0.15, 0.05, 0xfffaf0),
    beds.length,
    (x, bed) => 0.3 + bed * 0.068 + 0.07 * sin(x * 3.4 + bed * 0.3) + 0.035 * ridge(x * 3, bed + 1, 4),
    (bed, depth) => mix(rgb(beds[bed]!), shadow, depth * 2.2 + 0.03 * sin(depth * 520)),
  );
}

export function ridges(): Painter {
  const rock = gradient(0xd98a9c, 0x96609a, 0x50447f, 0x2a2a55, 0x12142e);
  const haze = rgb(0xf7b7a3);
  return layered(
    sunlit(gradient(0x33306e, 0xc86b98, 0xffc48c, 0xffe2b0, 0xffe2b0), 0.52, 0.37, 0.06, 0xfff3d6),
    6,
    (x, layer) =>
      0.46 + layer * 0.088 + 0.13 * ridge(x * (3 - layer * 0.3), layer + 21, 6) - (layer > 4 ? 0.04 * firs(x, 46) : 0),
    (layer, depth) => mix(rock(layer / 5), haze, depth * (2 - layer * 0.38)),
  );
}

export function aurora(): Painter {
  const night = starry(gradient(0x050818, 0x0b1f3c, 0x14465a));
  const glow = gradient(0x7dffc0, 0x22d3a6, 0x4a7be0, 0xa04ad0);
  const [snow, forest] = [gradient(0x3f7488, 0x10263c), rgb(0x040912)];
  return (x) => {
    const hem = 0.44 + 0.13 * sin(x * 3.1 + 0.6) + 0.06 * ridge(x * 4, 5, 2);
    const reach = 0.17 + 0.08 * ridge(x * 22, 6, 3);
    const sky: Backdrop = (_, y) => {
      const above = hem - y;
      return mix(night(x, y), glow(above * 2.6), 0.9 * exp(above > 0 ? -above / reach : -((above * 28) ** 2)));
    };
    return layered(
      sky,
      2,
      (_, layer) => (layer ? 0.93 + 0.04 * ridge(x * 2, 8, 2) - 0.075 * firs(x, 34) : 0.75 + 0.12 * ridge(x * 3, 9, 6)),
      (layer, depth) => (layer ? forest : snow(depth * 6)),
    )(x);
  };
}

export function dunes(): Painter {
  const sand = gradient(0xf6d9a6, 0xf0b46a, 0xdd8442, 0xb3552e);
  const shadow = rgb(0x6e2f2c);
  return layered(
    sunlit(gradient(0x1f7a99, 0x8fcfd0, 0xfdf0d0, 0xfdf0d0, 0xfdf0d0), 0.36, 0.2, 0.045, 0xffffff),
    5,
    (x, layer) => 0.47 + layer * 0.105 + (0.03 + layer * 0.014) * sin(x * (5 - layer * 0.6) + layer * 2.4),
    (layer, depth) => mix(sand(layer / 4), shadow, depth * 1.9),
  );
}

export function moonrise(): Painter {
  const horizon = 0.6;
  const moonX = 1.02;
  const night = starry(gradient(0x070c26, 0x1a2f63, 0x5a74ad, 0x5a74ad));
  const sea = gradient(0x27427a, 0x0f1d45, 0x060b20);
  const light = rgb(0xfff4d2);
  return (x) => {
    const sky = sunlit((y) => night(x, y), moonX, 0.33, 0.08, 0xfff4d2);
    const island = horizon - max(0, 0.13 - x * x * 0.4) * (1 + 0.5 * ridge(x * 9, 3, 4));
    return (y) => {
      if (y < horizon) return mix(sky(x, y), sea(0.8), cover(y - island));
      const near = (y - horizon) / (1 - horizon);
      const wave = ridge(x * (26 - near * 18), floor(sqrt(near) * 70), 2);
      const path = exp(-(((x - moonX + wave * 0.1) / (0.05 + near * 0.14)) ** 2));
      return mix(sea(near + wave * 0.12), light, path * clamp(0.4 + wave * 1.6));
    };
  };
}

export function planet(): Painter {
  const radius = 0.27;
  const space = starry(gradient(0x080a1c, 0x1b1238));
  const bands = gradient(0x8a5a44, 0xe3b98a, 0xf6e6c6, 0xc98a5a, 0xf0d2a2, 0x7d5246);
  const [dust, dark] = [rgb(0xdcc7a4), rgb(0x080812)];
  return (x) => (y) => {
    const across = (x - ASPECT / 2) * 0.95 - (y - 0.5) * 0.312;
    const down = (x - ASPECT / 2) * 0.312 + (y - 0.5) * 0.95;
    const orbit = distance(across, down * 4.2);
    const ring = clamp((0.125 - abs(orbit - 0.49)) * 130) * clamp(abs(orbit - 0.53) * 110 - 0.6);
    const ringed = (colour: Colour): Colour =>
      ring ? mix(colour, dust, ring * (0.7 + ridge(orbit * 45, 2, 1) / 2)) : colour;
    const away = distance(across, down);
    if (away > radius + PIXEL) return ringed(space(x, y));
    const toward = sqrt(max(0, radius ** 2 - away ** 2));
    const lit = (toward * 0.7 - across * 0.65 - down * 0.3) / radius;
    const latitude = (down - toward * 0.22) / radius;
    const surface = mix(dark, bands(0.55 + latitude * 0.5 + ridge(latitude * 9, 4, 2) * 0.1), 0.08 + clamp(lit * 1.1));
    const edge = cover(radius - away);
    return down > 0 ? ringed(mix(space(x, y), surface, edge)) : mix(ringed(space(x, y)), surface, edge);
  };
}

export function contours(): Painter {
  const land = gradient(0x1d4e6b, 0x3f8fa3, 0xa5d3c8, 0xeee6bf, 0x9dbb7a, 0x5f9160, 0xc79a62, 0xfaf3e6);
  const ink = rgb(0x1c2b30);
  const levels = 18;
  const height = (x: number, y: number): number =>
    0.46 + 0.27 * sin(x * 3.6 + sin(y * 5) - 1.8) * cos(y * 3.4 - x) + 0.13 * sin(x * 6.5 + y * 7.5);
  return (x) => (y) => {
    const here = height(x, y);
    const slope = distance(height(x + PIXEL, y) - here, height(x, y + PIXEL) - here) * levels;
    const pixelsAway = abs(here * levels - round(here * levels)) / (slope + 1e-9);
    return mix(land(floor(here * levels) / (levels - 3)), ink, 0.45 * clamp(1.1 - pixelsAway));
  };
}
