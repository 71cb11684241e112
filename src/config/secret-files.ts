import { ConfigError } from '../errors.js';
import { filledText, group, isRecord, quote, refuse } from './checks.js';
import { decodeUnicode, filePath, readSmallFile } from './files.js';
import type { Certificates, CertificatesProvider, CredentialsProvider } from './options.js';

/** Where {@link credentialsFromFile} reads. */
export interface CredentialFiles {
  passwordFile: string | URL;
  /** A fixed username. */
  username?: string | undefined;
  usernameFile?: string | URL | undefined;
}

/** The PEM files that {@link certificatesFromFiles} reads. `cert` and `key` go together. */
export interface CertificateFiles {
  ca?: string | URL | undefined;
  cert?: string | URL | undefined;
  key?: string | URL | undefined;
}

const credentialFiles = group({ passwordFile: filePath, username: filledText, usernameFile: filePath });
const certificateFiles = group({ ca: filePath, cert: filePath, key: filePath });

async function readSecret(path: string, role: string): Promise<string> {
  const secret = decodeUnicode(await readSmallFile(path, role))?.replace(/\r?\n$/, '');
  if (secret) return secret;
  throw new ConfigError(`The ${role} ${quote(path)} is ${secret === '' ? 'empty' : 'not UTF-8 or UTF-16 text'}.`);
}

async function readPem(path: string, role: string): Promise<string> {
  const pem = await readSecret(path, role);
  if (pem.includes('-----BEGIN') && pem.includes('-----END')) return pem;
  throw new ConfigError(`The ${role} ${quote(path)} holds no complete PEM block.`);
}

/** A `credentials` provider that reads a mounted secret for every connection. One trailing newline is dropped. */
export function credentialsFromFile(source: string | URL | CredentialFiles): CredentialsProvider {
  const files = credentialFiles(isRecord(source) ? source : { passwordFile: source }, '');
  const passwordFile = files.passwordFile ?? refuse('passwordFile', "a file's path");
  if (files.username && files.usernameFile) throw new ConfigError('username and usernameFile exclude each other.');
  return async () => {
    const username = files.usernameFile ? await readSecret(files.usernameFile, 'username file') : files.username;
    const password = await readSecret(passwordFile, 'password file');
    return username === undefined ? { password } : { username, password };
  };
}

/** A `tls.certificates` provider that reads PEM files for every connection. */
export function certificatesFromFiles(files: CertificateFiles): CertificatesProvider {
  const paths = certificateFiles(files, '');
  if (!paths.cert !== !paths.key) refuse('cert and key', 'set together');
  if (!paths.ca && !paths.cert) throw new ConfigError('certificatesFromFiles needs ca, or cert and key.');
  return () => readCertificates(paths);
}

/** @internal */
export async function readCertificates(paths: Partial<Record<keyof CertificateFiles, string>>): Promise<Certificates> {
  const reads = Object.entries(paths).map(async ([name, path]) => [name, await readPem(path, `TLS ${name} file`)]);
  return Object.fromEntries(await Promise.all(reads)) as Certificates;
}
