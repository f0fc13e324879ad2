const RATE = 22050;
const BEAT = 0.22;
const RING = 1.4;
const HEADER = 44;

/** MIDI note numbers, one a beat: broken chords of C, A minor, F and G, and home again. */
const NOTES = [60, 67, 72, 76, 57, 64, 69, 72, 53, 60, 69, 77, 55, 62, 71, 74, 72];

/** Like a music box: a quick attack, a long decay, and an overtone that dies sooner. */
function strike(samples: Float32Array, start: number, note: number): void {
  const turn = 2 * Math.PI * 440 * 2 ** ((note - 69) / 12);
  for (let index = 0; index < RING * RATE; index++) {
    const time = index / RATE;
    const fade = (1 - time / RING) ** 3;
    const wave = Math.sin(turn * time) + 0.35 * fade * Math.sin(2 * turn * time);
    samples[start + index]! += 0.25 * Math.min(1, time * 250) * fade * wave;
  }
}

/** A few seconds of 16-bit mono WAV. */
export function tune(): Buffer {
  const samples = new Float32Array(Math.ceil((NOTES.length * BEAT + RING) * RATE));
  NOTES.forEach((note, beat) => strike(samples, Math.round(beat * BEAT * RATE), note));
  const wav = Buffer.alloc(HEADER + samples.length * 2);
  wav.write('RIFF....WAVEfmt \x10\0\0\0\x01\0\x01\0........\x02\0\x10\0data', 'latin1');
  wav.writeUInt32LE(wav.length - 8, 4);
  wav.writeUInt32LE(RATE, 24);
  wav.writeUInt32LE(RATE * 2, 28);
  wav.writeUInt32LE(wav.length - HEADER, 40);
  samples.forEach((sample, index) => wav.writeInt16LE(Math.round(Math.tanh(sample) * 32767), HEADER + index * 2));
  return wav;
}
