// A vote, a share, an abort, a node that cannot be reached or that moves, and markup wherever others write text.
const assert = require("node:assert/strict");
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const net = require("node:net");
const path = require("node:path");
const { Member, open, play, tool } = require("./member.cjs");

const MARKUP = "<img src=x onerror=alert(1)>";
const TABLE = `[[table.column]]\nname = "Beds"\ndecimals = 0\n`;

/** A way to the node that can be cut. It starts that way. */
async function wire() {
  const node = new URL(process.env.NODE_URL);
  const sockets = [];
  const line = { isUp: false };
  line.cut = () => {
    line.isUp = false;
    sockets.forEach((socket) => socket.destroy());
  };
  const server = net.createServer((socket) => {
    if (!line.isUp) return socket.destroy();
    sockets.push(socket);
    const onward = net.connect(node.port, node.hostname);
    [socket, onward].forEach((end) => end.on("error", () => {}));
    socket.pipe(onward).pipe(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return Object.assign(line, { url: `ws://127.0.0.1:${server.address().port}` });
}

async function showsNoMarkup(member) {
  assert.equal(await member.page.locator("body img, body script").count(), 0);
  await member.sees(MARKUP);
}

async function vote(members) {
  const terms = `title = "Motion ${MARKUP}"\nsetup = "dealer"\n[ballot]\noptions = ["For", "Against", "${MARKUP}"]`;
  const invitation = open("vote", terms, members);
  const flags = ["deal", invitation, "--key", "coordinator.key", "--state-dir", "coordinator.state"];
  const dealer = spawn(path.join(process.env.TOOLS, "cppdd-coordinator"), flags, { stdio: "ignore" });
  process.on("exit", () => dealer.kill("SIGKILL"));
  for (const [member, option] of [[members[0], MARKUP], [members[1], "For"], [members[2], "For"]]) {
    const inspect = (screen) => member === members[0] && showsNoMarkup(member).then(() => member.inspect(screen));
    await member.addInvitation(invitation);
    await member.sees("The coordinator will see what you contribute");
    await member.sees("&lt;b&gt;North & Co");
    await inspect("dealer-terms");
    await member.press("Continue to your vote");
    await member.page.getByLabel(option, { exact: true }).check();
    await inspect("ballot");
    await member.press("Continue");
    await member.sees("Change my vote");
    await inspect("your-vote");
    await member.agree();
  }
  await members[0].sees("the result is verified");
  assert.deepEqual(await members[0].rows("#result"), ["For 2 66.7%", "Against 0 0.0%", `${MARKUP} 1 33.3%`]);
  await members[0].inspect("tally");
}

async function abort([north, south, west], stranger) {
  const line = await wire();
  const invitation = open("beds", `title = "Beds"\ndeposit = "1 token"\n${TABLE}`, [north, south, west], line.url);
  await north.addInvitation(invitation);
  await north.sees("server cannot be reached");
  await north.inspect("unreachable");
  line.isUp = true;

  await north.press("Continue to your figures");
  await north.sees("Drop your file here");
  fs.writeFileSync("north.csv", `Ward,Beds\nA,12\n${MARKUP},${MARKUP}\n`);
  await north.drop("north.csv");
  await north.sees("is not a number");
  await showsNoMarkup(north);
  assert.equal(await north.page.locator("tr.marked td:last-child mark").innerText(), MARKUP);
  await north.inspect("not-a-number");
  await north.press("Leave out row 3");
  await north.press("A row was wrongly added");
  await north.page.getByLabel("rows to leave out").fill("2");
  await north.press("Leave them out");
  await north.sees("adds nothing to the result");
  await north.press("Take back the last");
  await north.sees("Added 1 row: row 2");
  await north.agree();

  await stranger.addInvitation(invitation);
  await stranger.sees("Your key is not on this invitation");
  await stranger.inspect("not-invited");

  fs.writeFileSync("south.csv", "Beds\n7\n");
  await south.addInvitation(invitation);
  await south.press("Continue to your figures");
  await south.sees("Drop your file here");
  await south.drop("south.csv");
  await south.agree();
  await south.press("Leave this round");
  await south.sees("ends the round for everybody");
  await south.inspect("leave");
  await south.press("Leave the round");
  await north.sees("The round ended with no result");
  await north.sees("South left the round");
  await north.inspect("aborted");
  await north.press("Remove from my list");
  await north.sees("Add an invitation");
  assert.equal(await north.page.getByRole("link", { name: "Beds" }).count(), 0);
  assert.match(tool("cppdd-audit", "events", invitation, "--url", process.env.NODE_URL), /North & Co withdrew/);
}

/** The node moves after a member has agreed, and a member who stays away is dropped. */
async function move([north, south, west], stranger) {
  const line = Object.assign(await wire(), { isUp: true });
  const terms = `title = "Cots"\nquorum = 3\n${TABLE}`;
  const invitation = open("cots", terms, [north, south, west, stranger], line.url);
  const moved = { ...JSON.parse(fs.readFileSync(invitation)), urls: [process.env.NODE_URL] };
  fs.writeFileSync("moved.invite", JSON.stringify(moved));
  for (const [member, given] of [[north, invitation], [south, "moved.invite"], [west, "moved.invite"]]) {
    fs.writeFileSync("cots.csv", `Beds\n${member.home.length * 1000 + member.home.charCodeAt(0)}\n`);
    await member.addInvitation(given);
    await member.press("Continue to your figures");
    await member.sees("Drop your file here");
    await member.drop("cots.csv");
    await member.agree();
    if (member === north) line.cut();
  }
  await north.sees("server cannot be reached");
  await north.addInvitation("moved.invite");
  await north.sees("You are taking part");

  tool("cppdd-client", "abort", "moved.invite", "--key", "earlier.key");
  await north.page.locator("#result").waitFor();
  await north.sees("Stranger, who left the round");
  assert.deepEqual(await north.rows("#result"), ["Beds 14,344 3 4,781.3333 3 5,110 5,110.0000"]);
  await stranger.addInvitation("moved.invite");
  await stranger.sees("your figures are not in this result");
  await stranger.inspect("dropped");
}

async function share([north, south]) {
  const terms = `title = "Bids"\noutput = "share"\naudience = "public"\n[file]\nmax_size = "1kB"`;
  const invitation = open("bids", terms, [north, south]);
  for (const member of [north, south]) {
    await member.addInvitation(invitation);
    await member.sees("Your own contribution will be opened");
    await member.sees("The result is public");
    await member.press("Continue to your figures");
    await member.sees("Drop your file here");
    fs.writeFileSync("large.html", "x".repeat(2_000_000));
    await member.page.getByLabel("Drop your file").setInputFiles("large.html");
    await member.sees("the limit here is 1000 bytes");
    fs.writeFileSync(`${member.home}.html`, `${MARKUP} from ${member.home}`);
    await member.drop(`${member.home}.html`);
    await member.agree();
  }
  await north.sees("the result is verified");
  await north.inspect("shares");
  assert.equal(fs.readFileSync(await north.download("south.html"), "utf8"), `${MARKUP} from south`);
}

play(async () => {
  // A name can hold no angle bracket, so this one has what would become two.
  const members = [new Member("&lt;b&gt;North & Co", "north"), new Member("South", "south"), new Member("West", "west")];
  const stranger = new Member("Stranger", "stranger");
  for (const member of members) await (await member.start()).makeKey();

  tool("cppdd-client", "keygen", "--out", "earlier.key");
  await stranger.start();
  for (const [file, answer] of [["empty.key", "That key cannot be used"], ["earlier.key", "Send your address"]]) {
    fs.appendFileSync(file, "");
    await stranger.press("I already have a key");
    await stranger.page.getByLabel("A key file or a backup").setInputFiles(file);
    await stranger.press("Use this file");
    await stranger.sees(answer);
  }
  stranger.address = JSON.parse(fs.readFileSync("earlier.key")).address;
  await stranger.sees(stranger.address);
  await stranger.addInvitation("earlier.key");
  await stranger.sees("not an invitation that can be used");
  await stranger.inspect("no-invitation");

  await vote(members);
  await abort(members, stranger);
  await move(members, stranger);
  await share(members);
});
