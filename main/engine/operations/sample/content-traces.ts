import { scatter } from './content-paint';

/** Between a tenth and a half of a MiB, so that a segment holds a few. */
function lengthOf(seed: number): number {
  return 50_000 + Math.floor(scatter(seed, 1) * 200_000);
}

/** What a seismometer might record, as 16-bit samples: a faint hum, and one tremor that dies away. */
export function trace(seed: number): Buffer {
  const samples = new Int16Array(lengthOf(seed));
  const onset = Math.floor(scatter(seed, 2) * samples.length);
  let [noise, place, speed] = [seed + 1, 0, 0];
  const { imul } = Math;
  for (let index = 0; index < samples.length; index++) {
    noise = (imul(noise, 1664525) + 1013904223) | 0;
    speed += (index === onset ? 900 : (noise >> 24) / 64) - place * 0.004 - speed * 0.0005;
    samples[index] = place += speed;
  }
  return Buffer.from(samples.buffer);
}
