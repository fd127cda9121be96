// Orders of events that only a busy computer brings about by itself. Each is forced here.
import { expect, test } from 'vitest';
import { withApp } from '../rigs/app';
import { factsProgram } from '../rigs/cli';

test('a drop arrives though the page is slow to draw, and changes its screen as the files are let go', () =>
  withApp({}, async (app) => {
    await app.press(/^Make a new stick/);
    await app.reaches('What should this stick boot?');
    await app.page.evaluate(() => {
      // React puts off all but urgent drawing through such a port. Here it waits until the drag is over.
      const { postMessage } = MessagePort.prototype;
      const held: MessagePort[] = [];
      MessagePort.prototype.postMessage = function () {
        held.push(this);
      };
      Object(window).resume = () => {
        MessagePort.prototype.postMessage = postMessage;
        for (const port of held) port.postMessage(null);
      };
      // The second of these events is the last before the drop.
      let seen = 0;
      const home = document.querySelector<HTMLElement>('.page-title button');
      for (const type of ['dragenter', 'dragover']) addEventListener(type, () => ++seen === 2 && home.click());
    });
    const opened = await app.electron.evaluateHandle(({ ipcMain }) => {
      const opened: string[] = [];
      ipcMain.on('bootproof:drop', (_event, paths) => opened.push(...paths));
      return opened;
    });
    await app.drop(factsProgram());
    // The answer to a later call shows that the main process has all that the page sent before it.
    await app.page.evaluate(() => window.bootproof.recentFiles());
    expect(await opened.jsonValue()).toEqual([factsProgram()]);
    await app.page.evaluate(() => Object(window).resume());
    await app.sees('1 entry.');
  }));

test("the tests' own clicks arrive though the page shifts between the press and the release", () =>
  withApp({}, async (app) => {
    await app.press('Try the example');
    await app.sees('3 entries.');
    await app.page.evaluate(() => {
      const shift = () => document.querySelector<HTMLElement>('.form').style.setProperty('padding-top', '200px');
      addEventListener('mousedown', shift, { capture: true, once: true });
    });
    await app.press('Duplicate');
    expect(await app.titles()).toHaveLength(4);
  }));
