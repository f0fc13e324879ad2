import { readFileSync } from 'node:fs';
import { bufferSource } from '../../../main/engine/core/source';
import { allSignatures, scan } from '../../../main/engine/operations/scan/scan';
import { parseSignatures } from '../../../main/engine/operations/scan/user/parse';
import { insist, isCount, show } from './trial';

export const SIGNATURE_FILE = 'test/fixtures/signatures/v1.json.txt';
const SIGNED = bufferSource(
  Buffer.from('..LDx7GR!.acct\0\x05PAGES1..\x20\0\0\0CNTD\0\0\x10SAVEGAMEOPENEND'.padEnd(1024, 'END-LDGDONE')),
);

let known;
export const signatures = () => (known ??= [...allSignatures(), ...parseSignatures(readFileSync(SIGNATURE_FILE))]);

/** Has the file's own carvers examine it, and sometimes scans it for everything. */
export function useCarver(trial, { images: [image], sample: { types } }) {
  const check = ({ offset = 0, length, state, description = '' }) => {
    show(description);
    insist(isCount(length) && length > 0, 'the length of a hit is no count');
    insist(offset + length <= image.size, 'a hit ends past the end of the image');
    if (state !== 'intact') trial.report();
  };
  for (const signature of signatures().filter(({ type }) => types.includes(type))) {
    const { magic, magicOffset } = signature;
    const carries = () =>
      image.read(magicOffset, magic.length).equals(magic) && signature.opens?.(image.read(0, 32), 0) !== false;
    const finding = trial.attempt(() => carries() && signature.examine(image, 0));
    if (finding) check(finding);
  }
  if (!trial.dice.chance(0.1)) return;
  const options = { signatures: signatures(), everyByte: trial.dice.chance(0.3), report: trial.report };
  for (const hit of scan(image, options)) if (hit.kind === 'file') check(hit);
}

/** Reads a user's signature file, and scans with it. */
export function useSignatures(trial, { images: [image] }) {
  const options = { signatures: parseSignatures(image.read(0, image.size)), everyByte: true, report: trial.report };
  for (const { offset, length } of scan(SIGNED, options)) insist(offset + length <= SIGNED.size, 'a hit ends too late');
}
