// A member with a browser and `cppdd-client ui`, and the coordinator beside it.
//
// The test that starts a script gives it a folder with coordinator.key, and sets CHROMIUM, TOOLS,
// NODE_URL and BOARD. With CPPDD_SCREENS set, a picture of each screen is kept in that folder.
const assert = require("node:assert/strict");
const { execFileSync, spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const path = require("node:path");
const readline = require("node:readline");
const axe = require("axe-core");
const { chromium } = require("playwright-core");

const { CHROMIUM, TOOLS, NODE_URL, BOARD, CPPDD_SCREENS } = process.env;
const PATIENCE = 120_000;
const WINDOW = { width: 1280, height: 900 };

const servers = new Set();
let browser;

const tool = (name, ...words) => execFileSync(path.join(TOOLS, name), words, { encoding: "utf8", stdio: "pipe" });
const coordinator = (...words) =>
  tool("cppdd-coordinator", ...words, "--key", "coordinator.key", "--state-dir", "coordinator.state");

/** Opens a round for these members, through `url`, and returns its invitation's file. */
function open(name, terms, members, url = NODE_URL) {
  const entry = (it) => `[[member]]\nname = ${JSON.stringify(it.name)}\naccount = "${it.address}"\n`;
  fs.writeFileSync(`${name}.toml`, `${terms}\n${members.map(entry).join("")}`);
  const flags = ["--contract", BOARD, "--url", NODE_URL, "--out", `${name}.invite`, "--fund", "500 tokens"];
  coordinator("open", `${name}.toml`, ...flags);
  const invitation = JSON.parse(fs.readFileSync(`${name}.invite`));
  fs.writeFileSync(`${name}.invite`, JSON.stringify({ ...invitation, urls: [url] }));
  return `${name}.invite`;
}

class Member {
  /** `home` is the member's folder. With `byKeyboard`, it never uses the mouse. */
  constructor(name, home, byKeyboard = false) {
    Object.assign(this, { name, home, byKeyboard, received: [] });
  }

  /** Starts the program, and opens the address that it prints in a new browser profile. */
  async start() {
    const temporary = path.resolve(this.home, "tmp");
    fs.mkdirSync(temporary, { recursive: true });
    const env = { ...process.env, CPPDD_HOME: this.home, TMPDIR: temporary, XDG_CONFIG_HOME: path.resolve(this.home) };
    this.server = spawn(path.join(TOOLS, "cppdd-client"), ["ui", "--no-open"], { env, stdio: ["ignore", "pipe", "inherit"] });
    servers.add(this.server);
    const [url] = await once(readline.createInterface(this.server.stdout), "line");

    this.context = await browser.newContext({ viewport: WINDOW, permissions: ["clipboard-read", "clipboard-write"] });
    this.page = await this.context.newPage();
    this.page.setDefaultTimeout(PATIENCE);
    this.page.on("pageerror", (error) => assert.fail(error));
    this.page.on("dialog", () => assert.fail("somebody's text ran as a script"));
    this.page.on("request", (it) => assert.ok(it.url().startsWith(new URL(url).origin) || it.url().startsWith("data:")));
    this.page.on("response", (it) => it.text().then((text) => this.received.push([it.url(), text]), () => {}));
    await this.page.goto(url);
    return this;
  }

  async kill() {
    this.server.kill("SIGKILL");
    await once(this.server, "exit");
  }

  /** Presses the button, link or summary with these words. */
  async press(words) {
    const control = this.page.locator("a, button, summary").filter({ hasText: words, visible: true }).first();
    if (!this.byKeyboard) return control.click();
    await control.waitFor();
    for (let tabs = 0; !(await control.evaluate((it) => it === document.activeElement)); tabs++) {
      assert.ok(tabs < 60, `"${words}" cannot be reached by keyboard`);
      await this.page.keyboard.press("Tab");
    }
    await this.page.keyboard.press("Enter");
  }

  async sees(words) {
    await this.page.locator("main").getByText(words).filter({ visible: true }).first().waitFor();
  }

  /** Drops a file on the page, as from a folder. */
  async drop(file) {
    await this.page.waitForLoadState();
    const dropped = ([name, bytes]) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    };
    await this.page.locator(".drop").waitFor({ state: "attached" });
    await this.page.evaluate(dropped, [path.basename(file), [...fs.readFileSync(file)]]);
  }

  /** Presses something that downloads a file, and returns where that is saved. */
  async download(words) {
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.press(words)]);
    const file = path.join("downloads", `${this.home}-${download.suggestedFilename()}`);
    await download.saveAs(file);
    return file;
  }

  async makeKey() {
    await this.press("Make a new key");
    await this.sees("Send your address");
    await this.page.waitForLoadState();
    await this.press("Copy the address");
    await this.sees("Copied");
    this.address = await this.page.evaluate(() => navigator.clipboard.readText());
  }

  async addInvitation(file) {
    await this.press("Your rounds");
    await this.sees("Add an invitation");
    await this.drop(file);
  }

  async agree() {
    await this.press("Agree and take part");
    await this.sees(/You are taking part|The result is ready/);
  }

  /** The text of each row in the tables under `selector`. */
  async rows(selector) {
    const rows = await this.page.locator(`${selector} tbody tr`).allInnerTexts();
    return rows.map((row) => row.replace(/\s+/g, " ").trim());
  }

  /** Checks the screen with axe-core, as it is and at 200% zoom, where it must not scroll sideways. */
  async inspect(screen) {
    await this.page.waitForLoadState();
    if (CPPDD_SCREENS) await this.page.screenshot({ path: path.join(CPPDD_SCREENS, `${screen}.png`), fullPage: true });
    await this.page.evaluate(axe.source);
    for (const zoom of [2, 1]) {
      await this.page.setViewportSize({ width: WINDOW.width / zoom, height: WINDOW.height / zoom });
      const { violations } = await this.page.evaluate(() => window.axe.run());
      const serious = violations.filter((it) => ["serious", "critical"].includes(it.impact));
      assert.deepEqual(serious.map((it) => [screen, it.id, it.nodes[0].html]), []);
      const overflow = await this.page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      assert.ok(overflow <= 0, `${screen} is ${overflow} pixels too wide`);
    }
    assert.doesNotMatch(await this.page.locator("main").innerText(), / --[a-z]|cppdd-client/, screen);
    console.log(`inspected ${screen}`);
  }

  /** The contents of every file in the member's folder. */
  files() {
    const entries = fs.readdirSync(this.home, { recursive: true }).map((name) => path.join(this.home, name));
    return entries.filter((file) => fs.statSync(file).isFile()).map((file) => fs.readFileSync(file));
  }
}

/** Runs a story, and ends whatever it has started. */
async function play(story) {
  process.on("exit", () => servers.forEach((server) => server.kill("SIGKILL")));
  const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
  browser = await chromium.launch({ executablePath: CHROMIUM, args });
  try {
    await story();
  } catch (error) {
    console.error(error);
    for (const page of browser.contexts().flatMap((it) => it.pages())) {
      console.error(`\n${page.url()}\n${await page.locator("body").innerText()}`);
    }
    process.exitCode = 1;
  }
  await browser.close();
  process.exit();
}

module.exports = { Member, coordinator, open, play, tool };
