import fs from 'node:fs';
import { makeFat } from '../engine/fs/fat/support';
import { strata } from '../support/cli';
import { native } from '../support/native';
import { noise } from '../support/random';
import { scratch } from '../support/scratch';

const fresh = scratch();
const PHOTO = Buffer.concat([Buffer.of(0xff, 0xd8, 0xff, 0xe0), noise(5000)]);
const FORMER = ['--lost', '--volume', '2'];
const FOLDER = '/$orphans/folder-2';
const image = makeFat(fresh, ['-F16', '-s1'], 4096, { 'DCIM/A photo.jpg': PHOTO, 'DCIM/note.txt': 'a note' });
native('mkfs.fat', ['-F16', '-s1', image]);
const lines = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('an empty volume points to recover, and info --lost lists the former one last', () => {
  expect(strata(['ls', image])).toMatchObject({
    status: 0,
    stdout: '',
    stderr: expect.stringContaining('strata recover'),
  });
  const [info] = lines(strata(['info', image, '--lost', '--json']));
  expect(info.volumes.map(({ index }) => index)).toEqual([1]);
  expect(info.formerVolumes).toMatchObject([{ index: 2, offset: 0, format: 'fat', rebuiltFrom: '1 folder cluster' }]);
});

test('no command calls an assumed layout right', () => {
  const listed = lines(strata(['ls', image, FOLDER, '--json', ...FORMER]));
  expect(listed.filter(({ doubt }) => doubt).map(({ path }) => path)).toEqual([`${FOLDER}/A photo.jpg`]);
  expect(strata(['cat', image, `${FOLDER}/A photo.jpg`, ...FORMER]).status).toBe(1);
  const [out, manifest] = [fresh('out'), fresh('manifest.csv')];
  expect(strata(['export', image, '-o', out, '--manifest', manifest, ...FORMER]).status).toBe(1);
  expect(fs.readFileSync(`${out}${FOLDER}/A photo.jpg`)).toEqual(PHOTO);
  expect(fs.readFileSync(manifest, 'utf8')).toMatch(/A photo\.jpg.*suspect/);
  const [check] = lines(strata(['check', image, '--json', ...FORMER]));
  expect(check.problems.map(({ where }) => where)).toEqual(['volume 2', `${FOLDER}/A photo.jpg`]);
});

test('owner names the former file of a free byte', () => {
  const [answer] = lines(
    strata(['owner', image, String(fs.readFileSync(image).indexOf(PHOTO) + 9), '--lost', '--json']),
  );
  expect(answer.owners).toMatchObject([{ kind: 'free' }]);
  expect(answer.formerOwners).toMatchObject([{ volume: 2, path: `${FOLDER}/A photo.jpg`, fileOffset: 9 }]);
});
