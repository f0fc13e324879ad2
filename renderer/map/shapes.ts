/** A polygon in a square from 0 to 1. */
type Shape = readonly (readonly [x: number, y: number])[];

function polygon(corners: number, turn: number, radius: (corner: number) => number): Shape {
  return Array.from({ length: corners }, (_, corner) => {
    const angle = 2 * Math.PI * (corner / corners + turn);
    return [0.5 + radius(corner) * Math.sin(angle), 0.5 - radius(corner) * Math.cos(angle)] as const;
  });
}

/** Marks differ in shape, because colour already shows the metric. */
const SHAPES: Shape[] = [
  polygon(16, 0, () => 0.45),
  polygon(3, 0, (corner) => (corner === 0 ? 0.5 : 0.58)),
  polygon(4, 0, () => 0.5),
  polygon(4, 1 / 8, () => 0.55),
  polygon(3, 1 / 2, (corner) => (corner === 0 ? 0.5 : 0.58)),
  polygon(8, 1 / 8, (corner) => (corner % 2 ? 0.2 : 0.68)),
  polygon(10, 0, (corner) => (corner % 2 ? 0.22 : 0.52)),
  polygon(3, 1 / 4, (corner) => (corner === 0 ? 0.5 : 0.58)),
];

export function shapeOf(mark: number): Shape {
  return SHAPES[mark % SHAPES.length]!;
}

function contains(shape: Shape, x: number, y: number): boolean {
  let inside = false;
  shape.forEach(([x1, y1], corner) => {
    const [x2, y2] = shape.at(corner - 1)!;
    if (y1 > y !== y2 > y && x < x1 + ((y - y1) / (y2 - y1)) * (x2 - x1)) inside = !inside;
  });
  return inside;
}

const SAMPLES = 3;

/** Rasterises a mark's shape into a square. Each value is the pixel's coverage, from 0 to 1. */
export function rasteriseMark(mark: number, side: number): Float32Array {
  const stamp = new Float32Array(side * side);
  if (side < 3) return stamp.fill(0.8);
  const fine = side * SAMPLES;
  for (let y = 0; y < fine; y++) {
    for (let x = 0; x < fine; x++) {
      if (!contains(shapeOf(mark), (x + 0.5) / fine, (y + 0.5) / fine)) continue;
      stamp[Math.floor(y / SAMPLES) * side + Math.floor(x / SAMPLES)]! += 1 / SAMPLES ** 2;
    }
  }
  return stamp;
}
