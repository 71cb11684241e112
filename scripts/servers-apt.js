// Unpacks a distribution's server packages into a folder. Apt runs on private state, so this needs no root
// and changes nothing in the system.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const TOOLS = ['server', 'cli', 'benchmark', 'check-rdb', 'check-aof'];
const DEBIAN_KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

function run(command, args, { mayFail = false } = {}) {
  const { error, status, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8' });
  if (error) throw new Error(`Could not run ${command}: ${error.message}`);
  if (status !== 0 && !mayFail) throw new Error(`${command} ${args.join(' ')} failed:\n${stderr}`);
  return { stdout, stderr };
}

function osRelease(field) {
  const text = existsSync('/etc/os-release') ? readFileSync('/etc/os-release', 'utf8') : '';
  return new RegExp(`^${field}="?([^"\\n]*)`, 'm').exec(text)?.[1] ?? '';
}

function debianMirror(apt) {
  if (process.env.SLOTWISE_DEBIAN_MIRROR) return process.env.SLOTWISE_DEBIAN_MIRROR;
  const { stdout } = apt(['update', '--print-uris']);
  const mirror = new RegExp(`^'(\\S+)/dists/${osRelease('VERSION_CODENAME')}/InRelease'`, 'm').exec(stdout)?.[1];
  if (osRelease('ID') === 'debian' && mirror) return decodeURIComponent(mirror);
  throw new Error(
    'This machine has no Debian mirror among its apt sources. ' +
      "Set SLOTWISE_DEBIAN_MIRROR to a mirror's URL, and install debian-archive-keyring.",
  );
}

function download(work, packages, suite) {
  for (const folder of ['lists/partial', 'cache/archives/partial', 'no-sources']) {
    mkdirSync(join(work, folder), { recursive: true });
  }
  const settings = [
    `Dir::State::Lists "${work}/lists";`,
    `Dir::State::extended_states "${work}/extended_states";`,
    `Dir::Cache "${work}/cache";`,
    `Dir::Cache::Archives "${work}/cache/archives";`,
    `Dir::Log "${work}";`,
    'Debug::NoLocking "true";',
    'Acquire::Languages "none";',
    'Acquire::Retries "3";',
    // The system's hooks clean its own cache and wake its services.
    ...['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};`),
  ];
  const apt = (args, options) => {
    writeFileSync(join(work, 'apt.conf'), `${settings.join('\n')}\n`);
    return run('apt-get', ['-c', join(work, 'apt.conf'), ...args], options);
  };
  if (suite) {
    // Experimental is no whole release: its packages take their libraries from unstable.
    const suites = suite === 'experimental' ? [suite, 'sid'] : [suite];
    const mirror = debianMirror(apt);
    const sources = suites.map((name) => `deb [signed-by=${DEBIAN_KEYRING}] ${mirror} ${name} main\n`);
    writeFileSync(join(work, 'sources.list'), sources.join(''));
    // With nothing recorded as installed, apt fetches every library, down to that release's own libc.
    writeFileSync(join(work, 'status'), '');
    settings.push(
      `Dir::Etc::SourceList "${work}/sources.list";`,
      `Dir::Etc::SourceParts "${work}/no-sources";`,
      `Dir::State::Status "${work}/status";`,
      'APT::Default-Release "";',
    );
  }
  // An unrelated source may be down, which only matters if the download then fails.
  const update = apt(['update'], { mayFail: true });
  const wanted = packages.map((name) => (suite ? `${name}/${suite}` : name));
  try {
    apt(['install', '--download-only', '--reinstall', '--no-install-recommends', '--yes', ...wanted]);
  } catch (error) {
    throw new Error(`${error.message}${update.stderr}`, { cause: error });
  }
  const archives = join(work, 'cache/archives');
  return readdirSync(archives)
    .filter((name) => name.endsWith('.deb'))
    .map((name) => join(archives, name));
}

function writeWrappers(folder, flavor, ownLoader) {
  const root = join(folder, 'root');
  const libraries = ['usr/lib', 'lib']
    .filter((parent) => existsSync(join(root, parent)))
    .flatMap((parent) => readdirSync(join(root, parent)).map((name) => `${parent}/${name}`))
    .filter((path) => path.includes('-linux-'))
    .filter((path) => !path.includes('.so'));
  const searchPath = libraries.map((path) => `$root/${path}`).join(':');
  const loader = libraries
    .flatMap((path) => readdirSync(join(root, path)).map((name) => `${path}/${name}`))
    .find((path) => /\/ld-linux[^/]*\.so\.\d+$/.test(path));
  const start = ownLoader
    ? `exec "$root/${loader}" --library-path "${searchPath}"`
    : `LD_LIBRARY_PATH="${searchPath}" exec`;

  mkdirSync(join(folder, 'bin'));
  for (const tool of TOOLS) {
    const script = `#!/bin/sh\nroot="\${0%/*}/../root"\n${start} "$root/usr/bin/${flavor}-${tool}" "$@"\n`;
    // Valkey's tools also answer to the redis- names, as they do after its own `make install`.
    for (const name of new Set([flavor, 'redis'])) {
      writeFileSync(join(folder, 'bin', `${name}-${tool}`), script, { mode: 0o755 });
    }
  }
}

/** Fills `folder` with `root/`, the files of these packages and of the libraries that this machine lacks. */
export function unpack(folder, packages, suite) {
  if (!/\b(debian|ubuntu)\b/.test(`${osRelease('ID')} ${osRelease('ID_LIKE')}`)) {
    throw new Error('Servers are fetched only on Debian and Ubuntu.');
  }
  const work = mkdtempSync(join(tmpdir(), 'slotwise-apt-'));
  try {
    for (const archive of download(work, packages, suite))
      run('dpkg-deb', ['--extract', archive, join(folder, 'root')]);
  } finally {
    rmSync(work, { recursive: true, force: true });
  }
}

/**
 * Fills `folder` with `root/` (the packages' files) and `bin/` (scripts that run them).
 * `suite` names a Debian release to take them from, instead of this machine's own.
 */
export function unpackServer(folder, { flavor, suite }) {
  unpack(folder, [`${flavor}-server`, `${flavor}-tools`], suite);
  writeWrappers(folder, flavor, suite !== undefined);
  run(join(folder, 'bin', `${flavor}-server`), ['--version']);
}
