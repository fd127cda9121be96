import { Disc3 } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { formatSize } from '../../core/base/sizes';
import type { CoreCalls } from '../../electron/contract';
import { attempt } from '../state/store';
import { fileName } from '../state/target';
import { TextField } from '../ui/fields';
import { Notice } from '../ui/notice';

export function FlashSource(props: { image: string; sha256: string; onSha256(value: string): void }): ReactNode {
  const { image, sha256, onSha256 } = props;
  const [facts, setFacts] = useState<ReturnType<CoreCalls['describeImage']>>();
  useEffect(() => void attempt(() => window.bootproof.describeImage(image).then(setFacts)), [image]);

  const parts = [
    facts?.size !== undefined && formatSize(facts.size),
    facts && facts.compression !== 'none' && `Unpacked from ${facts.compression} on the way`,
    'Copied byte for byte',
  ];
  return (
    <section className="stack compact">
      <h2 className="overline">Image</h2>
      <div className="card">
        <span className="emblem">
          <Disc3 size={20} />
        </span>
        <span className="lines">
          <strong>{fileName(image)}</strong>
          <span className="hint">{parts.filter(Boolean).join(' · ')}</span>
        </span>
      </div>
      {facts?.warnings.map((warning) => (
        <Notice key={warning} tone="warn">
          {warning}
        </Notice>
      ))}
      <TextField
        label="Publisher's SHA-256"
        look="code"
        hint="Optional. A checksum file beside the image is used by itself."
        value={sha256}
        onChange={(value) => onSha256(value.trim())}
      />
    </section>
  );
}
