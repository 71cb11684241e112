import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { getCiphers, type SecureVersion } from 'node:tls';
import { fileURLToPath } from 'node:url';
import type { TlsOptions } from '../config/options.js';
import { readCertificates } from '../config/secret-files.js';
import { classpathRoots } from './locations.js';
import type { Expand } from './placeholders.js';
import { reject, splitList, squash, type Property, type Source } from './property.js';

const MATERIAL = { ca: 'truststore.certificate', cert: 'keystore.certificate', key: 'keystore.private-key' } as const;
const VERSIONS: SecureVersion[] = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];

function locate(location: string, property: Property): string {
  const directory = dirname(property.file ?? '.');
  const beside = (path: string): string => resolve(join(directory, path));
  let candidates: string[];
  if (location.startsWith('classpath:'))
    candidates = classpathRoots(directory).map((root) => join(root, location.slice('classpath:'.length)));
  else if (location.startsWith('file:///') && !/%(?!20)/.test(location)) candidates = [fileURLToPath(location)];
  else candidates = [resolve(location.replace(/^file:/, '')), beside(location.replace(/^file:/, ''))];
  // The value is not quoted: it may be a key that lacks its PEM header.
  return (
    candidates.find((path) => existsSync(path)) ??
    reject(property, 'is neither PEM text nor a file that exists. A classpath: file cannot be in a jar.')
  );
}

// Java uses IANA's names. Below TLS 1.3, OpenSSL has its own.
function opensslCipher(name: string): string {
  if (!name.includes('_WITH_')) return name;
  return name
    .replace(/^TLS_(RSA_)?(WITH_)?|WITH_|_CBC/g, '')
    .replace(/AES_(\d+)/, 'AES$1')
    .replace(/POLY1305_SHA256/, 'POLY1305')
    .replaceAll('_', '-');
}

/** Turns the PEM bundle called `name` into TLS options. Its files are read again for every connection. */
export function bundleOptions(
  name: string,
  reference: Property,
  sources: readonly Source[],
  expand: Expand,
): TlsOptions {
  const find = (kind: string, key: string): Property[] => {
    const wanted = squash(`spring.ssl.bundle.${kind}.${name}.${key}`);
    const found = sources.map((source) => source.filter((item) => squash(item.key).replace(/\d+$/, '') === wanted));
    return (found.findLast((items) => items.length > 0) ?? []).filter((item) => expand(item).trim() !== '');
  };
  const restriction = (key: string, supported: (name: string) => string | undefined): string[] | undefined => {
    const items = find('pem', `options.${key}`);
    const names = items.flatMap((item) => splitList(expand(item))).flatMap((typed) => supported(typed) ?? []);
    return items[0] && (names.length > 0 ? names : reject(items[0], 'names nothing that Node.js supports.'));
  };

  const tls: TlsOptions = {};
  const files: Partial<Record<keyof typeof MATERIAL, string>> = {};
  for (const option of ['ca', 'cert', 'key'] as const) {
    const property = find('pem', MATERIAL[option]).at(-1);
    if (!property) continue;
    const value = expand(property).trim();
    const content = value.startsWith('base64:')
      ? Buffer.from(value.slice('base64:'.length), 'base64').toString()
      : value;
    if (content.includes('-----BEGIN')) tls[option] = content;
    else files[option] = locate(value, property);
  }
  const has = (option: keyof typeof MATERIAL): boolean => option in tls || option in files;
  if (has('cert') !== has('key'))
    reject(reference, `names a bundle that needs both ${MATERIAL.cert} and ${MATERIAL.key}.`);
  if (!has('ca') && !has('cert')) {
    const isJks = ['keystore', 'truststore'].some((store) => find('jks', `${store}.location`).length > 0);
    const problem = isJks ? 'a JKS bundle, which cannot be read here. Export it to PEM' : 'no bundle. Define it';
    reject(reference, `names ${problem} under spring.ssl.bundle.pem, with ${MATERIAL.ca}.`);
  }
  if (Object.keys(files).length > 0) tls.certificates = () => readCertificates(files);

  const passphrase = find('pem', 'keystore.private-key-password').at(-1);
  if (passphrase) tls.passphrase = expand(passphrase);
  const versions = restriction('enabled-protocols', (typed) => VERSIONS.find((version) => version === typed));
  if (versions) {
    tls.minVersion = VERSIONS.find((version) => versions.includes(version));
    tls.maxVersion = VERSIONS.findLast((version) => versions.includes(version));
  }
  const ciphers = restriction('ciphers', (typed) =>
    [opensslCipher(typed)].find((cipher) => getCiphers().includes(cipher.toLowerCase())),
  );
  if (ciphers) tls.ciphers = ciphers.join(':');
  return tls;
}
