// Files that are one recording go to the service as one zip archive.

/** The ending of the file that leads, and those of its companions of the same name. */
const SETS = [
  [/\.[av]hdr$/i, /^\.([av]mrk|eeg|dat|seg)$/i],
  [/\.set$/i, /^\.fdt$/i],
  [/\.sigmf-meta$/i, /^\.sigmf-data$/i],
  [/\.fif$/i, /^-\d+\.fif$/i],
];
const [GZIP_HEADER, GZIP_TRAILER] = [10, 8];
const [ZIP_VERSION, UTF8_NAMES, DEFLATED, FIRST_DAY] = [20, 0x800, 8, 0x21];

/** A list of files for each recording, with the leading one first. */
export function recordingsIn(files) {
  const groups = files.map((file) => {
    const [lead, companion] = SETS.find(([ending]) => ending.test(file.name)) ?? [];
    const stem = file.name.replace(lead, "");
    const belongs = ({ name }) => name.startsWith(stem) && companion.test(name.slice(stem.length));
    return [file, ...(lead ? files.filter(belongs) : [])];
  });
  const companions = new Set(groups.flatMap((group) => group.slice(1)));
  return groups.filter(([first]) => !companions.has(first));
}

/** One file under the name of the first. */
export async function bundled(files) {
  if (files.length === 1) return files[0];
  const [members, directory] = [[], []];
  let offset = 0;
  for (const file of files) {
    // Gzip holds what a zip needs: the deflated bytes, and then their checksum and size.
    const gzip = await new Response(file.stream().pipeThrough(new CompressionStream("gzip"))).blob();
    const [checksum, size] = new Uint32Array(await gzip.slice(-GZIP_TRAILER).arrayBuffer());
    const [data, name] = [gzip.slice(GZIP_HEADER, -GZIP_TRAILER), new Blob([file.name])];
    const facts = [
      short(ZIP_VERSION, UTF8_NAMES, DEFLATED, 0, FIRST_DAY),
      long(checksum, data.size, size),
      short(name.size, 0),
    ];
    const member = new Blob(["PK\x03\x04", ...facts, name, data]);
    directory.push("PK\x01\x02", short(ZIP_VERSION), ...facts, short(0, 0, 0), long(0, offset), name);
    members.push(member);
    offset += member.size;
  }
  const counts = short(0, 0, files.length, files.length);
  const end = ["PK\x05\x06", counts, long(new Blob(directory).size, offset), short(0)];
  return new File([...members, ...directory, ...end], files[0].name);
}

const short = (...values) => Uint16Array.from(values);
const long = (...values) => Uint32Array.from(values);
