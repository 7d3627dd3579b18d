const { createRequire, isBuiltin } = require('node:module');
const { dirname, join, relative, resolve } = require('node:path');
const { format, stripVTControlCharacters } = require('node:util');
const { TestEnvironment } = require('jest-environment-node');
const { watchForLeaks } = require('./leaks.cjs');

const ROOT = resolve(__dirname, '../..');
/** oidc-provider knows a plain object by its constructor, and a test's is that of its own context. */
const LEFT_TO_JEST = ['@jest/globals', 'oidc-provider'];

/** Two libraries remark on Node 20 whenever they are loaded. */
const KNOWN_WARNING = /^oidc-provider WARNING: Unsupported runtime|NodeVersionSupportWarning: The AWS SDK/;

/** A `require` for a test, which leaves to Jest only what is not built: other test files, and the console. */
function requireBuilt(file, inJest) {
  const inNode = createRequire(file);
  return (name) => {
    if (isBuiltin(name) || LEFT_TO_JEST.includes(name)) return inJest(name);
    if (!name.startsWith('.') || name.endsWith('/ports.cjs')) return inNode(name);
    const path = relative(ROOT, resolve(dirname(file), name));
    return /^(apps(?!\/console)|libs)\//.test(path) ? inNode(join(ROOT, 'dist', path)) : inJest(name);
  };
}

/**
 * Jest would evaluate Nest, TypeORM and all of Hansa again for each test file, which takes longer than most of the tests.
 * Here they get the built code as Node loads it, once for each worker.
 *
 * A file fails if it leaves anything running, or writes to the console. The errors that its services log are shown only
 * beside a failure.
 */
module.exports = class extends TestEnvironment {
  #variables = { ...process.env };
  #printed = [];
  #logged = [];
  #findLeaks;
  #undo = [];

  async setup() {
    await super.setup();
    this.global.requireBuilt = requireBuilt;
    // That code knows the worker's variables, decorators' metadata and scalar types, and not Jest's copies.
    Object.assign(this.global, { Reflect, String });
    this.global.process.env = process.env;
    this.global.showOnFailure = (line) => this.#logged.push(line);
  }

  async handleTestEvent({ name, test }, { unhandledErrors }) {
    if (name === 'setup') {
      this.#catchPrinting();
      this.#findLeaks = watchForLeaks();
    }
    if (name === 'hook_failure' || (name === 'test_done' && test.errors.length > 0)) {
      for (const line of this.#logged.splice(0).slice(-20)) process.stderr.write(`${line.trimEnd()}\n`);
    }
    if (name !== 'run_finish') return;
    const leaks = await this.#findLeaks();
    if (leaks.length > 0) unhandledErrors.push(new Error(`This file left running:\n${leaks.join('\n')}`));
    if (this.#printed.length > 0) unhandledErrors.push(new Error(`This file printed:\n${this.#printed.join('\n')}`));
  }

  /** Built code has the worker's console, and tests have Jest's. Node's warnings go through the former. */
  #catchPrinting() {
    for (const target of [console, this.global.console]) {
      for (const method of ['log', 'info', 'warn', 'error']) {
        const original = target[method];
        this.#undo.push(() => (target[method] = original));
        target[method] = (...parts) => {
          const text = stripVTControlCharacters(format(...parts));
          if (!KNOWN_WARNING.test(text)) this.#printed.push(text);
        };
      }
    }
  }

  async teardown() {
    for (const undo of this.#undo) undo();
    for (const name of Object.keys(process.env)) delete process.env[name];
    Object.assign(process.env, this.#variables);
    await super.teardown();
  }
};
