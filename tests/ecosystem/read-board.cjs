// Reads a board with polkadot.js alone, and prints its rounds and its events as JSON.
//
//   node read-board.cjs METADATA.json URL CONTRACT

const { readFileSync } = require("node:fs");
const { ApiPromise, WsProvider } = require("@polkadot/api");
const { ContractPromise } = require("@polkadot/api-contract");
const { Enum, Option, Struct, UInt, Vec } = require("@polkadot/types");

const snakeCase = (name) => name.replace(/(?<=.)[A-Z]/g, "_$&").toLowerCase();

/** A decoded value, spelt as `cppdd-audit events --json` spells it. */
function plain(value) {
  if (value instanceof Option) return value.isSome ? plain(value.unwrap()) : null;
  if (value instanceof Enum) {
    const name = snakeCase(value.type);
    return value.isNone ? name : { [name]: plain(value.value) };
  }
  if (value instanceof Struct) {
    return Object.fromEntries([...value].map(([name, field]) => [snakeCase(name), plain(field)]));
  }
  if (value instanceof Vec) return [...value].map(plain);
  if (value instanceof UInt) return value.bitLength() > 64 ? value.toString() : value.toNumber();
  if (value instanceof Uint8Array) return value.toHex().slice(2);
  return value.toPrimitive();
}

async function rounds(api, board) {
  const gasLimit = api.consts.system.blockWeights.maxBlock;
  const ask = async (message, ...args) => {
    const { result, output } = await board.query[message](board.address, { gasLimit }, ...args);
    if (!result.isOk || !output.isOk) throw new Error(`${message} failed: ${result}`);
    return plain(output.asOk);
  };
  const count = await ask("roundCount");
  return Promise.all(Array.from({ length: count }, (_, index) => ask("getRound", index + 1)));
}

async function events(api, board) {
  const found = [];
  const head = await api.rpc.chain.getHeader(await api.rpc.chain.getFinalizedHead());
  for (let block = 1; block <= head.number.toNumber(); block++) {
    const at = await api.at(await api.rpc.chain.getBlockHash(block));
    for (const record of await at.query.system.events()) {
      if (!api.events.contracts.ContractEmitted.is(record.event)) continue;
      if (!board.address.eq(record.event.data[0])) continue;
      const { event, args } = board.abi.decodeEvent(record);
      const named = Object.fromEntries(event.args.map(({ name }, index) => [name, args[index]]));
      const { round, caller, ...fields } = named;
      found.push({
        block,
        event: event.identifier.split("::").pop(),
        round: plain(round),
        caller: caller.toString(),
        fields: Object.fromEntries(Object.entries(fields).map(([name, it]) => [name, plain(it)])),
      });
    }
  }
  return found;
}

async function main([metadata, url, contract]) {
  const provider = new WsProvider(url);
  const api = await ApiPromise.create({ provider, noInitWarn: true, throwOnConnect: true });
  try {
    const board = new ContractPromise(api, readFileSync(metadata, "utf8"), contract);
    const read = { rounds: await rounds(api, board), events: await events(api, board) };
    console.log(JSON.stringify(read));
  } finally {
    await api.disconnect();
  }
}

main(process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
