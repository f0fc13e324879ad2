/* The longest stalls of the page and of the main process while views are scrolled during a scan. */

import assert from 'node:assert';
import fs from 'node:fs';
import path from 'node:path';
import { launch } from '../../support/desktop';
import { median } from '../measure';
import { RAM_DISK } from '../peers/race';
import { ENTRIES, PICTURES } from './inputs';
import { installProbes } from './probes';

const MOST_MS = 50;
const TURNS = 60;
const FRONT = '.pane:not([hidden]) > [role=tabpanel]:not([hidden])';
const count = (number) => number.toLocaleString('en-US');

/** Playwright's locators search the page on its main thread, so what is measured uses plain selectors. */
function driver({ page, menu }) {
  const until = (selector, pattern = /(?:)/) =>
    page.waitForFunction(
      ([all, source]) => [...document.querySelectorAll(all)].some((each) => RegExp(source).test(each.textContent)),
      [selector, pattern.source],
      { polling: 50, timeout: 30_000 },
    );
  const click = async (selector, pattern) => {
    await until(selector, pattern);
    await page.evaluate(
      ([all, source]) =>
        [...document.querySelectorAll(all)].find((each) => RegExp(source).test(each.textContent)).click(),
      [selector, pattern.source],
    );
  };
  const read = (selector, key) => page.evaluate(([one, name]) => document.querySelector(one)[name], [selector, key]);
  const show = async (image, view) => {
    if (!(await page.title()).startsWith(image)) await menu('nextImage');
    await menu(`view:${view}`);
  };
  /** Notches of the wheel, with a fling of many screens after every few. */
  const wheel = async (selector, fling) => {
    await until(selector);
    const { x, y } = await page.evaluate(
      (one) => document.querySelector(one).getBoundingClientRect().toJSON(),
      selector,
    );
    await page.mouse.move(x + 200, y + 100);
    for (let turn = 0; turn < TURNS; turn++) {
      await page.mouse.wheel(0, turn % 6 === 5 ? fling : 120);
      await page.waitForTimeout(16);
    }
  };
  return { page, until, click, read, show, wheel };
}

const SCENES = {
  async Hex({ show, wheel, until }) {
    await show('vast', 'hex');
    await wheel(`${FRONT} .rows[role=application]`, 30_000);
    await until(`${FRONT} .row[data-offset]:not([data-offset="0"]) .hex`, /^(\s*[0-9a-f]{2}){8}/i);
  },
  async folder({ page, show, wheel, until }) {
    const list = `${FRONT} [role=listbox][aria-label=Files]`;
    await show('vast', 'files');
    await until(`${list} .name .clip`, /^wide$/);
    await page.evaluate((one) => document.querySelector(one).focus(), list);
    for (const key of ['End', 'Enter']) await page.keyboard.press(key);
    await until(`${list} .name .clip`, /^entry-0$/);
    await wheel(list, 150_000);
    await page.keyboard.press('End');
    await until(`${list} .name .clip`, RegExp(`^entry-${ENTRIES - 1}$`));
  },
  async map({ page, show, wheel, until, read }) {
    await show('vast', 'map');
    await until(`${FRONT} [role=application] canvas`);
    const zoomIn = (front) => document.querySelector(`${front} [aria-label="Zoom in"]`).click();
    for (let step = 0; step < 12; step++) await page.evaluate(zoomIn, FRONT).then(() => page.waitForTimeout(50));
    await wheel(`${FRONT} .area`, 5000);
    assert((await read(`${FRONT} .area`, 'scrollTop')) > 10_000, 'The map did not scroll');
  },
  async results({ show, wheel, until, read }) {
    await show('pictures', 'recover');
    await until(`${FRONT} button`, RegExp(`Export all ${count(PICTURES)}`));
    await wheel(`${FRONT} [role=listbox]`, 150_000);
    assert((await read(`${FRONT} [role=listbox]`, 'scrollTop')) > 1e6, 'The results did not scroll');
  },
  async sorting({ page, click, until }) {
    await click(`${FRONT} button`, /^\s*Name\s*$/);
    await click(`${FRONT} button`, /^\s*Name\s*$/);
    // The list is sorted in steps, and keeps its old order meanwhile.
    await page.waitForTimeout(3000);
    await page.evaluate((front) => document.querySelector(`${front} [role=listbox]`).focus(), FRONT);
    for (const key of ['Home', 'Control+a']) await page.keyboard.press(key);
    await until(`${FRONT} [role=option][id$="-0"]`, RegExp(((PICTURES - 1) * 512).toString(16), 'i'));
  },
  async export({ click, until }) {
    await click(`${FRONT} button`, /Export all/);
    await click('dialog button', /Choose a folder/);
    await until(`li[aria-label="Export ${count(PICTURES)} recovered files"] progress[max]`);
  },
};

/** One launch. The first scene also takes in the start of the scan, and the scenes after it the results pouring in. */
async function round(images, output) {
  const desktop = await launch({ images });
  try {
    const drive = driver(desktop);
    await drive.until('title', /^pictures/);
    await drive.show('pictures', 'recover');
    await drive.click(`${FRONT} label`, /Carving only/);
    await desktop.answerDialog(output);
    const during = await installProbes(desktop);
    await drive.click(`${FRONT} button`, /Start the scan/);
    const stalls = {};
    for (const [name, scene] of Object.entries(SCENES)) {
      stalls[name] = await during(() => scene(drive));
      await drive.until('li[aria-label="Scan pictures.img"][data-state=running]');
    }
    assert.deepEqual(desktop.errors, []);
    return stalls;
  } finally {
    await desktop.close();
  }
}

export async function scrollRow(inputs, runs) {
  const images = [inputs.vast(), inputs.pictures()];
  const rounds = [];
  while (rounds.length < runs) {
    const output = fs.mkdtempSync(path.join(RAM_DISK ?? path.dirname(images[0]), 'strata-bench-'));
    rounds.push(await round(images, output).finally(() => fs.rmSync(output, { recursive: true })));
  }
  const longest = (thread) =>
    Object.keys(SCENES).map((name) => [name, median(rounds.map((each) => each[name][thread]))]);
  const [page, main] = [longest('page'), longest('main')];
  const list = (stalls) => stalls.map(([name, ms]) => `${name} ${ms.toFixed(0)}`).join(', ');
  const worst = Math.max(...[...page, ...main].map(([, ms]) => ms));
  const ever = Math.max(...rounds.flatMap((each) => Object.values(each).flatMap((stall) => [stall.page, stall.main])));
  return {
    strata: `longest task in ms, at most. Page: ${list(page)}. Main process: ${list(main)}`,
    memory: '',
    peers: '',
    verdict: {
      text: `${worst.toFixed(0)} ms (at most ${MOST_MS}); in the worst run ${ever.toFixed(0)} ms`,
      met: worst <= MOST_MS,
    },
  };
}
