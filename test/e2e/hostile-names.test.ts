import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../support/desktop';
import { hostTree } from '../support/images';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { eventually, expectText, fatVolume, filesView } from './fixture';

const fresh = scratch();
/** What would act, or reorder a line. Tooltips and details have line feeds of their own. */
const ACTIVE = /[^\P{Cc}\n]|[\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}]|line\nfeed/u;
const MIXED = '<img src=x>\u202e\x1b&a';
const MIXED_SHOWN = '<img src=x>\\u202e\\x1b&a';
const LONG_SHOWN = '\\xff'.repeat(255);

/** By how each is shown. */
const NAMES = {
  '<script>alert(1)<\\x2fscript>': '<script>alert(1)</script>',
  [MIXED_SHOWN]: MIXED,
  'line\\x0afeed\\x00\\u2028': 'line\nfeed\0\u2028',
  'bad\\xff\\xfe': Buffer.from('bad\xff\xfe', 'latin1'),
  [LONG_SHOWN]: Buffer.alloc(255, 0xff),
  ['W'.repeat(255)]: 'W'.repeat(255),
};
let desktop, page, files;

/** Names are made harmless but as long as the real ones, and then overwritten in the image. */
function extImage(file) {
  const names = Object.values(NAMES).map((name) => Buffer.from(name));
  const standIn = (index) => `${index}Qz`.padEnd(names[index].length, 'j');
  const tree = hostTree(fresh('tree'), {
    ...Object.fromEntries(names.map((_, index) => [standIn(index), Buffer.alloc(2048, index + 1)])),
    'dir\u202e\x07/in\u202e.txt': 'text',
    'app.asar': 'no archive',
    link: { link: MIXED },
  });
  native('mke2fs', ['-qF', '-text2', '-b4096', '-L', '\x1b\u202e<b>', '-d', tree, file, '4M']);
  const bytes = fs.readFileSync(file);
  names.forEach((name, index) => name.copy(bytes, bytes.indexOf(standIn(index))));
  fs.writeFileSync(file, bytes);
  return file;
}

/** Runs in the page. It notes all text that is ever drawn or read aloud, and any element that a name would make. */
function watchText(source) {
  const active = new RegExp(source, 'u');
  window.offences = new Set();
  const judge = (element, text) => {
    if (active.test(text ?? '')) window.offences.add(`${element.tagName}.${element.className}: ${escape(text)}`);
  };
  const look = () => {
    for (const element of document.querySelectorAll('title, body *')) {
      if (element.matches('script, img[src=x]')) window.offences.add(element.outerHTML);
      for (const name of ['title', 'aria-label', 'alt', 'placeholder']) judge(element, element.getAttribute(name));
      if (element.matches('input')) judge(element, element.value);
      for (const child of element.childNodes) if (child instanceof Text) judge(element, child.data);
    }
    if (document.documentElement.scrollWidth > innerWidth) window.offences.add('the page is wider than the window');
  };
  new MutationObserver(look).observe(document, {
    subtree: true,
    childList: true,
    characterData: true,
    attributes: true,
  });
}

beforeAll(async () => {
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  files = filesView(page);
  await page.evaluate(watchText, ACTIVE.source);
  await open(extImage(path.join(hostTree(fresh('folder\u202e'), {}), MIXED)));
});
afterAll(() => desktop?.close());
afterEach(async () => {
  expect(await page.evaluate(() => [[...window.offences], window.offences.clear()][0])).toEqual([]);
  expect(desktop.errors.splice(0)).toEqual([]);
});

const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
const expectTitle = (name) =>
  eventually(async () =>
    expect(await desktop.main(({ BrowserWindow }) => BrowserWindow.getAllWindows()[0].getTitle())).toMatch(name),
  );

async function open(image) {
  await desktop.answerDialog(image);
  await desktop.menu('open');
}

/** The words of the next native dialog of a kind. */
const nextDialog = (wanted) =>
  eventually(async () => {
    const { message, detail, defaultPath } = (await desktop.dialogs()).find(({ kind }) => kind === wanted);
    return [message, detail, wanted === 'save' && path.basename(defaultPath)].filter(Boolean).join(' ');
  });

async function closeDialog(text) {
  await expectText(page.getByRole('dialog'), text);
  await page.keyboard.press('Escape');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
}

test('the title, the menus, the listing and the inspector', async () => {
  await expectTitle(`${MIXED_SHOWN} – Strata`);
  const recent = await desktop.main(({ Menu }) => Menu.getApplicationMenu().getMenuItemById('recent:0').label);
  expect(recent).toMatch(MIXED_SHOWN.replace('&', '&&'));
  expect(recent).not.toMatch(ACTIVE);
  await files.row('link').click();
  await expectText(files.inspector, MIXED_SHOWN);
  for (const shown of Object.keys(NAMES)) {
    await files.row(shown).click();
    await expectText(files.inspector, shown);
  }
  await files.folder('dir\\u202e\\x07').click();
  await files.expectNames(['in\\u202e.txt']);
  await expectText(page.getByRole('navigation', { name: 'Path' }), 'dir\\u202e\\x07');
  await desktop.menu('back');
  await button('Image details').click();
  await closeDialog(MIXED_SHOWN);
});

test('an export, with its dialogs and its job', async () => {
  const out = hostTree(fresh('out'), { [MIXED]: 'mine' });
  await files.row(MIXED_SHOWN).click();
  await desktop.answerDialog(out);
  await desktop.answerQuestion('Keep Both');
  await desktop.menu('export');
  await button('Choose a folder…').click();
  expect(await nextDialog('message')).toMatch(`“${MIXED_SHOWN}” already exists`);
  await expectText(page.getByRole('region', { name: 'Jobs' }), `Export ${MIXED_SHOWN}`);
  await files.row(LONG_SHOWN).click();
  await desktop.menu('export');
  const { width } = await page.getByRole('dialog').boundingBox();
  await closeDialog('\\xff');
  expect(width).toBeLessThan(800);
});

test('a file that is named like one of Electron’s archives is exported, and opened, as any other', async () => {
  const out = hostTree(fresh('out'), {});
  await files.row('app.asar').click();
  await desktop.answerDialog(out);
  await desktop.menu('export');
  await button('Choose a folder…').click();
  await expectText(page.getByRole('listitem', { name: 'Export app.asar' }), /Exported 1 file/);
  expect(fs.readFileSync(path.join(out, 'app.asar'), 'utf8')).toBe('no archive');
  await open(path.join(out, 'app.asar'));
  await expectTitle(/^app\.asar/);
  await desktop.menu('closeImage');
  await expectTitle(MIXED_SHOWN);
});

test('Hex, Structures and Recover', async () => {
  await files.row(MIXED_SHOWN).click();
  await button('Show in Hex').click();
  await expectText(page.getByRole('list', { name: 'Owners' }), MIXED_SHOWN);
  await desktop.menu('view:structures');
  await page.getByRole('treeitem', { name: /^Superblock/ }).click();
  await page.getByRole('listbox', { name: 'Fields' }).waitFor();
  await desktop.menu('view:recover');
  await page.getByRole('checkbox', { name: 'Live files too' }).check();
  await desktop.menu('scan');
  await page.getByRole('option').filter({ hasText: MIXED_SHOWN, visible: true }).click();
  await expectText(files.inspector.filter({ visible: true }), MIXED_SHOWN);
});

test('a file that is opened as an image, or fails to open', async () => {
  await desktop.menu('view:files');
  await files.row(LONG_SHOWN).click();
  await desktop.menu('openInside');
  await expectTitle(/^(\\xff){50}/);
  await open(fresh(`absent${MIXED}`));
  await expectText(page.getByRole('alert').filter({ hasText: 'Could not open' }), `absent${MIXED_SHOWN}`);
});

test('the dialogs of editing', async () => {
  const card = fatVolume(fresh('card'), { 'Qzjx.txt': 'text' });
  const bytes = fs.readFileSync(card);
  bytes.write('\u202e\x1b\udcff', bytes.indexOf(Buffer.from('Qzj', 'utf16le')), 'utf16le');
  const file = fresh(`card${MIXED}`);
  fs.writeFileSync(file, bytes);
  await open(file);
  const row = files.list.getByRole('option', { name: /x\.txt/ });
  await row.click();
  await desktop.menu('toggleEditing');
  await page.getByRole('switch', { name: 'Editing', checked: true }).waitFor();
  await row.click();
  await desktop.menu('move');
  await closeDialog('\\u202e\\x1b');
  await desktop.menu('rename');
  const field = page.getByRole('textbox', { name: 'New name' });
  expect(await field.inputValue()).toBe('\\u202e\\x1b\\xffx.txt');
  await field.fill('\\u202ex.txt');
  await field.press('Enter');
  await button(/^Undo: Rename/).waitFor();
  await files.expectNames(['\\u202ex.txt']);
  await desktop.menu('undo');
  await files.expectNames(['\\u202e\\x1b\\xffx.txt']);
  await row.click();
  await desktop.menu('delete');
  await expectText(page.getByRole('dialog'), '\\u202e\\x1b');
  await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
  await button(/^Undo: Delete \\u202e\\x1b/).waitFor();
  await desktop.menu('review');
  await closeDialog('/\\u202e\\x1b');
  await desktop.menu('saveAs');
  expect(await nextDialog('save')).toMatch(/card_img src=x___&a \(edited\)$/);
  await desktop.menu('closeImage');
  expect(await nextDialog('message')).toMatch(`card${MIXED_SHOWN}” before closing`);
});
