// Checking a signature needs two of node-forge's forty files, and its published types cover only the whole.

declare module 'node-forge/lib/asn1' {
  import type { asn1 as Published } from 'node-forge';

  const asn1: Omit<typeof Published, 'fromDer'> & {
    fromDer(bytes: string, options: { parseAllBytes: boolean; decodeBitStrings: boolean }): Published.Asn1;
    validate(value: Published.Asn1, grammar: object, captured: object): boolean;
  };
  export default asn1;
}

declare module 'node-forge/lib/pkcs7asn1' {
  const grammars: { contentInfoValidator: object; signedDataValidator: object };
  export default grammars;
}
