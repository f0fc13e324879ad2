import fs from 'node:fs';
import path from 'node:path';
import { Store } from '../../main/app/store';
import { scratch } from '../support/scratch';

const fresh = scratch();

function folderWith(text) {
  const folder = fresh();
  fs.mkdirSync(folder);
  fs.writeFileSync(path.join(folder, 'settings.json'), text);
  return folder;
}

// The fixture is frozen: every later release must read it.
test('settings of version 1 open whole', () => {
  const store = new Store(folderWith(fs.readFileSync(path.join(__dirname, 'settings-v1.json.txt'))));
  expect(store.warning).toBeUndefined();
  expect(store.data).toMatchObject({
    settings: { theme: 'dark', showHidden: true },
    recent: ['/media/cards/fotos año.img', 'C:\\Dumps\\disk.raw'],
    window: { x: -1200, y: 40, width: 1100, height: 700, maximized: false },
  });
});

test('a first run has defaults, and recent images last, the latest first and once each', () => {
  const folder = fresh();
  const store = new Store(folder);
  expect([store.warning, store.data.settings.theme]).toEqual([undefined, 'system']);
  for (let index = 0; index < 14; index++) store.remember(`/${index}`);
  store.remember('/5');
  expect(new Store(folder).data.recent).toEqual([5, 13, 12, 11, 10, 9, 8, 7, 6, 4, 3, 2].map((index) => `/${index}`));
});

test.each([
  ['damaged', '{"version": 1, "sett', /cannot be read/],
  ['newer', '{"version": 99}', /newer version/],
])('a %s file is kept aside, not overwritten', (kind, text, warning) => {
  const folder = folderWith(text);
  const store = new Store(folder);
  store.remember('/a');
  expect(store.warning).toMatch(warning);
  expect(fs.readFileSync(path.join(folder, `settings.${kind}-1.json`), 'utf8')).toBe(text);
  expect(new Store(folder).data.recent).toEqual(['/a']);
});
