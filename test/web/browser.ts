import { type Browser, chromium } from 'playwright-core';
import { afterAll, expect, test } from 'vitest';
import { findProgram } from '../programs.ts';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
/** This bounds a hang, and is no claim about speed. */
const PATIENCE_MS = 90_000;

export const executablePath = process.env.COLONNADE_CHROMIUM || findProgram(...NAMES);

export const PHONE = { viewport: { width: 360, height: 740 } };

let launched: Promise<Browser> | undefined;
afterAll(async () => (await launched)?.close());

/**
 * A test with `open(url, options)`, which gives a page of a fresh profile. It also fails on a script error, a dialog
 * opened by a script, a breach of the content security policy, or a request to any other origin.
 */
export function browserTest(name, body) {
  test(name, async (context) => {
    if (!executablePath) context.skip('Install Chromium, or set COLONNADE_CHROMIUM to its path.');
    launched ??= chromium.launch({ executablePath, args: FLAGS });
    const browser = await launched;
    const seen = { faults: [], urls: [] };
    try {
      await body((url, options) => open(browser, seen, url, options), seen);
      expect(seen.faults).toEqual([]);
    } finally {
      await Promise.all(browser.contexts().map((profile) => profile.close()));
    }
  });
}

async function open(browser, { faults, urls }, url, options) {
  // The coordinator under test has made its own certificate.
  const page = await browser.newPage({ ignoreHTTPSErrors: true, reducedMotion: 'reduce', ...options });
  page.setDefaultTimeout(PATIENCE_MS);
  page.on('pageerror', (error) => faults.push(String(error)));
  page.on('dialog', (dialog) => faults.push(`A script opened: ${dialog.message()}`) && dialog.dismiss());
  page.on('console', (line) => /Content Security Policy/i.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => {
    urls.push(request.url());
    if (new URL(request.url()).origin !== new URL(url).origin) faults.push(`It loaded ${request.url()}`);
  });
  await page.goto(url);
  return page;
}

export async function signIn(page, token) {
  await page.getByLabel('Access token').fill(token);
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Sign out' }).waitFor();
  return page;
}

/** Waits until the page shows the text. */
export const shows = (page, text) => page.getByText(text).filter({ visible: true }).first().waitFor();

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click();

export const follow = (page, name) => page.getByRole('link', { name, exact: true }).first().click();

/** The points of the first line in the plot with that title. */
export async function pointsIn(page, title) {
  const line = page.getByRole('img', { name: title }).locator('.main polyline');
  const points = await line.getAttribute('points');
  return points.split(' ').map((point) => point.split(',').map(Number));
}

/** Presses Tab until the focus is on the target, as someone with no mouse would. */
export async function tabTo(page, target) {
  await target.waitFor();
  for (let presses = 0; presses < 60; presses++) {
    if (await target.evaluate((element) => element === document.activeElement)) return;
    await page.keyboard.press('Tab');
  }
  throw new Error(`Tab never reached ${target}`);
}

/** Fails if the page scrolls sideways, has a nameless control, or has text that is hard to read in light or dark. */
export async function expectLegible(page) {
  const grounds = new Set();
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme });
    expect(await page.evaluate(illegibilities), `${page.url()} in ${colorScheme}`).toEqual([]);
    grounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
  }
  expect(grounds.size).toBe(2);
}

function illegibilities() {
  const channels = (colour) => colour.match(/[\d.]+/g).map(Number);
  const luminance = (colour) =>
    channels(colour)
      .slice(0, 3)
      .map((value) => (value <= 10 ? value / 3294 : ((value / 255 + 0.055) / 1.055) ** 2.4))
      .reduce((sum, value, i) => sum + value * [0.2126, 0.7152, 0.0722][i], 0);
  const ground = (element) => {
    const { backgroundColor } = getComputedStyle(element);
    return channels(backgroundColor)[3] === 0 ? ground(element.parentElement) : backgroundColor;
  };
  const found = document.documentElement.scrollWidth > innerWidth ? ['It scrolls sideways'] : [];
  for (const element of document.querySelectorAll('body *:not(svg *)')) {
    if (element.matches('input, select') && !element.labels.length && !element.ariaLabel) found.push(element.outerHTML);
    if (!element.checkVisibility() || ![...element.childNodes].some((node) => node.data?.trim())) continue;
    const [text, back] = [getComputedStyle(element).color, ground(element)].map((colour) => luminance(colour) + 0.05);
    if (Math.max(text / back, back / text) < 4.5) found.push(`Too faint: ${element.textContent}`);
  }
  return found;
}
