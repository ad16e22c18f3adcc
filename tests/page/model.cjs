// A weighted mean through a shared folder, with a key that has a password and with the background service.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { Member, open, play, tool } = require("./member.cjs");

const EXPORT = path.join(__dirname, "../../ledger/tests/fixtures/polkadot-js-bob.json");
const TERMS = `title = "Model"\nstore = "file://drive/blobs"\n[tensor]\nshape = [2]\ndtype = "float32"\naggregate = "weighted-mean"`;

function writeArray(file, values) {
  const header = `{'descr': '<f4', 'fortran_order': False, 'shape': (${values.length},), }`.padEnd(117);
  const start = Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header}\n`, "latin1");
  fs.writeFileSync(file, Buffer.concat([start, Buffer.from(new Float32Array(values).buffer)]));
}

async function takePart(member, invitation, values, weight) {
  await member.addInvitation(invitation);
  await member.press("Continue to your figures");
  await member.sees("Drop your file here");
  writeArray("model.npy", values);
  await member.drop("model.npy");
  await member.page.getByLabel("What is your weight").fill(String(weight));
  await member.inspect("weight");
  await member.press("Continue");
  await member.sees(`My weight is ${weight}`);
  await member.inspect("model-review");
  await member.press("Agree and take part");
  await member.sees("Where the round stands");
}

play(async () => {
  // A stand-in for systemd, so that nothing is installed on this machine.
  fs.mkdirSync("bin");
  fs.writeFileSync("bin/systemctl", "#!/bin/sh\n", { mode: 0o755 });
  process.env.PATH = `${path.resolve("bin")}:${process.env.PATH}`;

  const [north, south, bob] = await Promise.all(["north", "south", "bob"].map((it) => new Member(it, it).start()));
  for (const member of [north, south]) await member.makeKey();
  await bob.press("I already have a key");
  await bob.page.getByLabel("A key file or a backup").setInputFiles(EXPORT);
  await bob.page.locator("#file-password").fill("pässword 1");
  await bob.press("Use this file");
  bob.address = await bob.page.locator("#address").innerText();
  const invitation = open("model", TERMS, [north, south, bob]);

  await takePart(north, invitation, [1, 8], 3);
  if (process.platform === "linux") {
    await north.press("Let this computer do it in the background");
    await north.sees("even if you close the CPPDD program too");
    assert.match(fs.readFileSync("north/systemd/user/cppdd-resume.service", "utf8"), /resume.*--watch/);
    await north.inspect("background");
    await north.press("Stop working in the background");
    await north.sees("start it again by");
  }
  await takePart(bob, invitation, [5, 0], 1);
  await bob.sees("start it again by");
  assert.equal(await bob.page.getByText("in the background").count(), 0);
  await bob.kill();

  // The others cannot put their data in the folder, once the last of them has joined.
  await north.kill();
  await takePart(south, invitation, [0, 2], 4);
  await south.page.locator("dd", { hasText: /^north, bob$/ }).waitFor();
  fs.renameSync("drive/blobs", "elsewhere");
  await north.start();
  await north.sees("Your part is held up");
  await north.press("Model");
  await north.sees("What holds it up");
  await north.inspect("held-up");
  fs.renameSync("elsewhere", "drive/blobs");

  await bob.start();
  await bob.page.locator("#kept-password").fill("pässword 1");
  await bob.inspect("locked-key");
  await bob.press("Use this key");
  await north.sees("the result is verified");
  await north.inspect("model-result");
  const result = await north.download("Download the result");
  assert.deepEqual([...new Float32Array(Uint8Array.from(fs.readFileSync(result).subarray(-8)).buffer)], [1, 4]);
  tool("cppdd-audit", "verify", invitation, "--result", result);
});
