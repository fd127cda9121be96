import { FormatError, Refusal } from '../base/errors';
import { type Content, contentOfPieces, withContent } from '../disk/content';
import { imageDigest, readCertificateTable, withoutSignatures, withSignatures } from '../formats/pe/authenticode';
import { readImage } from '../formats/pe/image';
import { makeSignedData, readSignedData, type SigningKey } from './signed-data';

/**
 * The program with this key's signature. Other signatures that match the file stay, behind the new one, since
 * some firmware reads only the first. Signing the result again changes nothing.
 */
export async function signProgram(program: Content, key: SigningKey): Promise<Content> {
  const pieces = await withContent(program, async (source) => {
    const image = await readImage(source);
    const present = await readCertificateTable(image);
    const digest = await imageDigest(withoutSignatures(image), 'sha256');
    const others = present.filter((bytes) => {
      const signed = readSignedData(bytes);
      return signed?.authentic && signed.digest.equals(digest) && !signed.signer.raw.equals(key.certificate.raw);
    });
    return withSignatures(image, [makeSignedData(digest, key), ...others]);
  }).catch((error) => {
    throw error instanceof FormatError ? new Refusal(`${program.name} cannot be signed. ${error.message}`) : error;
  });
  return contentOfPieces(`${program.name} (signed)`, program, pieces);
}
