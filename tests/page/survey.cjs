// Three members go from no key to the downloaded result. The data is made up.
const assert = require("node:assert/strict");
const fs = require("node:fs");
const { Member, coordinator, open, play, tool } = require("./member.cjs");

const TERMS = `title = "Care staff pay survey"
deadline = "3d"
deposit = "2 tokens"
periods = 4

[table]
group_by = "Role"
groups = ["Nurse", "Porter", "Manager"]
min_members = 3

[[table.column]]
name = "Salary"
decimals = 0
min = 0
max = 150000
quantiles = [0.25, 0.5, 0.75]
bin = 500
`;

play(async () => {
  const members = [new Member("Alder", "alder"), new Member("Birch", "birch", true), new Member("Cedar", "cedar")];
  const [alder, birch, cedar] = await Promise.all(members.map((member) => member.start()));
  await alder.inspect("welcome");
  for (const member of members) await member.makeKey();
  await alder.inspect("key");
  const { seed, address } = JSON.parse(fs.readFileSync(await alder.download("Save a backup")));
  assert.equal(address, alder.address);
  await alder.press("Go to your rounds");
  await alder.sees("You have none yet");
  await alder.inspect("no-rounds");
  const invitation = open("survey", TERMS, members);

  // Alder's workbook has two sheets that fit, and a row of totals.
  await alder.addInvitation(invitation);
  await alder.sees("the whole histogram");
  await alder.sees("2 tokens");
  await alder.inspect("terms");
  await alder.press("Continue to your figures");
  await alder.sees("Drop your file here");
  await alder.inspect("file");
  assert.equal(fs.readFileSync(await alder.download("empty template")).toString("latin1", 0, 2), "PK");
  await alder.drop("alder.xlsx");
  await alder.sees("all fit the terms");
  await alder.inspect("which-sheet");
  await alder.press("Use the sheet “2026”");
  await alder.sees("looks like a total");
  assert.deepEqual(await alder.page.locator("tr.marked td").allInnerTexts(), ["Total", "", "148310"]);
  await alder.inspect("is-this-a-total");
  await alder.press("These are totals");
  await alder.sees("would contribute");
  assert.ok((await alder.rows("#contribution")).includes("Nurse 66,350 2 33,175.0000 1"));
  await alder.inspect("review");
  await alder.agree();
  await alder.sees("It is safe to close this page");
  await alder.sees("start it again by");
  await alder.sees("in the background");
  await alder.inspect("taking-part");
  await alder.press("Your rounds");
  await alder.sees("Birch, Cedar");
  await alder.inspect("rounds");

  // Cedar pastes the invitation, has another name for a column, and is switched off after it agrees.
  await cedar.press("Your rounds");
  await cedar.page.getByLabel("Or paste").fill(`Dear Cedar,\n\n${fs.readFileSync(invitation)}\n\nRegards`);
  await cedar.press("Read the invitation");
  await cedar.press("Continue to your figures");
  fs.writeFileSync("cedar.csv", "Role;Annual pay\nNurse;36.120,00\nPorter;22.480,00\nNurse;29.900,00\n");
  await cedar.page.getByLabel("Drop your file").setInputFiles("cedar.csv");
  await cedar.page.getByLabel("Which of your columns").selectOption({ label: "“Salary” is my column B (Annual pay)" });
  await cedar.inspect("which-column");
  await cedar.press("Use this answer");
  await cedar.agree();
  await cedar.kill();
  await cedar.page.getByText("has stopped, so this page is out of date").waitFor();
  await cedar.inspect("stopped");
  await cedar.context.close();

  await birch.addInvitation(invitation);
  await birch.press("Continue to your figures");
  fs.writeFileSync("birch.csv", "Role,Salary\nNurse,38040\nPorter,24110\nPorter,21730\n");
  await birch.sees("Drop your file here");
  await birch.drop("birch.csv");
  await birch.agree();
  await birch.page.locator("dd", { hasText: /^Cedar$/ }).waitFor();

  await cedar.start();
  for (const member of members) {
    await member.press("Your rounds");
    await member.sees("The result is ready");
    await member.press("Care staff pay survey");
    await member.sees("Released, and the result is verified");
    const result = await member.download("Download the result for Excel");
    tool("cppdd-audit", "verify", invitation, "--result", result);
  }
  const rows = await alder.rows("#result");
  assert.ok(rows.includes("Nurse 170,410 5 34,082.0000 3 66,350 33,175.0000"), rows.join("\n"));
  assert.ok(rows.includes("Manager withheld 58,900 58,900.0000"), rows.join("\n"));
  await alder.inspect("result");
  assert.ok(fs.statSync(await alder.download("with your own figures")).size > 0);
  assert.match(fs.readFileSync(await alder.download("audit report"), "utf8"), /CPPDD audit report/);

  coordinator("next", invitation);
  await alder.press("Your rounds");
  await alder.sees("Care staff pay survey, period 2");
  await alder.sees("Your answer is needed");
  await alder.inspect("next-period");

  const holdsKey = alder.received.filter(([, text]) => text.includes(seed.slice(2)));
  assert.ok(alder.received.length > 20 && holdsKey.every(([url]) => url.endsWith("/key/backup")));
  for (const file of [...alder.files(), ...birch.files(), ...cedar.files()]) {
    assert.doesNotMatch(file.toString("latin1"), /PK\x03\x04|Porter,24110|Annual pay/);
  }
});
