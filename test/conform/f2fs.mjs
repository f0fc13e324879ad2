/* Compares `strata map` with the SIT as dump.f2fs prints it: node f2fs.mjs CLI.js FOLDER_WITH_SIT_FILES */

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const [cli, folder] = process.argv.slice(2);
const SUFFIX = '.sit.txt';
const listings = fs.readdirSync(folder).filter((name) => name.endsWith(SUFFIX));
if (listings.length === 0) throw new Error(`${folder} has no ${SUFFIX} files`);

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'strata-f2fs-'));
try {
  for (const listing of listings) {
    const image = path.join(scratch, 'image');
    const packed = path.join(folder, listing.replace(SUFFIX, '.img.xz'));
    const target = fs.openSync(image, 'w');
    execFileSync('xz', ['-dc', packed], { stdio: ['ignore', target, 'inherit'] });
    fs.closeSync(target);
    const output = execFileSync(process.execPath, [cli, 'map', image, '--json'], { encoding: 'utf8' });
    const cells = output
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).values);
    const text = fs.readFileSync(path.join(folder, listing), 'utf8');
    const rows = [...text.matchAll(/segno:\s*(\d+)\s+vblocks:\s*(\d+)\s+seg_type:(\d)/g)].map((row) =>
      row.slice(1).map(Number),
    );
    const wrong = rows.filter(
      ([at, valid, log]) => cells[at]?.live * 512 !== valid || (valid > 0 && cells[at].log !== log),
    );
    const agrees = wrong.length === 0 && rows.length === cells.length;
    console.log(
      `${agrees ? 'ok    ' : 'FAILED'} ${listing}: ${cells.length} of ${rows.length} segments, ${wrong.length} differ`,
    );
    if (!agrees) process.exitCode = 1;
  }
} finally {
  fs.rmSync(scratch, { recursive: true });
}
