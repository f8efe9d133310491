// Reads arrays from an npz: a zip archive of npy files. Unlike JSON it is exact and compact.

const END_RECORD = 0x06054b50;
const ZIP64_EXTRA = 1;
const IN_ZIP64_EXTRA = 0xffffffff;
const ARRAY_TYPES = { "<f8": Float64Array, "<f4": Float32Array, "|b1": Uint8Array };

/** The real and boolean arrays, without the `skipped`, flat and in C order. */
export async function readArrays(blob, skipped) {
  const arrays = {};
  for (const entry of await directory(blob)) {
    const name = entry.name.replace(/\.npy$/, "");
    const values = !skipped.includes(name) && parseNpy(await content(blob, entry));
    if (values) arrays[name] = values;
  }
  return arrays;
}

const view = async (blob, start, end) => new DataView(await blob.slice(start, end).arrayBuffer());
const text = (buffer, start, length) =>
  new TextDecoder().decode(new Uint8Array(buffer, start, length));

async function directory(blob) {
  const end = await view(blob, -22);
  if (end.byteLength < 22 || end.getUint32(0, true) !== END_RECORD) {
    throw new Error("it is not a complete npz file");
  }
  const start = end.getUint32(16, true);
  if (start === IN_ZIP64_EXTRA) throw new Error("it is too large for a browser");
  const records = await view(blob, start, start + end.getUint32(12, true));
  const entries = [];
  for (let at = 0; at < records.byteLength;) {
    const [name, extra, comment] = [28, 30, 32].map((i) => records.getUint16(at + i, true));
    const fields = [24, 20, 42].map((i) => records.getUint32(at + i, true));
    const [, size, offset] = widened(fields, records, at + 46 + name);
    const deflated = records.getUint16(at + 10, true) !== 0;
    entries.push({ name: text(records.buffer, at + 46, name), deflated, size, offset });
    at += 46 + name + extra + comment;
  }
  return entries;
}

/** Fields that overflow 32 bits stand, in their order, in the record's Zip64 extra. */
function widened(fields, records, extra) {
  let next = extra + 4;
  return fields.map((value) => {
    if (value !== IN_ZIP64_EXTRA || records.getUint16(extra, true) !== ZIP64_EXTRA) return value;
    next += 8;
    return Number(records.getBigUint64(next - 8, true));
  });
}

async function content(blob, { offset, size, deflated }) {
  const header = await view(blob, offset, offset + 30);
  const start = offset + 30 + header.getUint16(26, true) + header.getUint16(28, true);
  const stored = blob.slice(start, start + size);
  if (!deflated) return stored.arrayBuffer();
  const stream = stored.stream().pipeThrough(new DecompressionStream("deflate-raw"));
  return new Response(stream).arrayBuffer();
}

function parseNpy(buffer) {
  const bytes = new DataView(buffer);
  const [start, length] =
    bytes.getUint8(6) === 1 ? [10, bytes.getUint16(8, true)] : [12, bytes.getUint32(8, true)];
  const header = text(buffer, start, length);
  const Type = ARRAY_TYPES[header.match(/'descr': '(.*?)'/)[1]];
  if (!Type) return null;
  const values = new Type(buffer, start + length);
  if (!header.includes("'fortran_order': True")) return values;
  const shape = header.match(/'shape': \((.*?)\)/)[1].match(/\d+/g);
  return inCOrder(values, shape.map(Number));
}

/** NumPy saves a transposed array as it lies in memory, first axis fastest. */
function inCOrder(values, shape) {
  return values.map((_, position) => {
    let source = 0;
    for (let axis = shape.length - 1; axis >= 0; axis--) {
      source = source * shape[axis] + (position % shape[axis]);
      position = Math.floor(position / shape[axis]);
    }
    return values[source];
  });
}
