import { type CSSProperties, type ReactNode, useState } from 'react';
import { Button as AriaButton } from 'react-aria-components';
import { Button } from '../ui/button';
import { Dialog } from '../ui/dialog';

const DESCRIPTION = "The emulated machine's screen after the boot";
const MARGIN_PIXELS = 24;

/** Firmware puts a small console in the middle of a large black screen, so the thumbnail shows only what is lit. */
export function Screenshot({ url }: { url: string }): ReactNode {
  const [objectViewBox, setViewBox] = useState<string>();
  const [isOpen, setOpen] = useState(false);
  const close = (): void => setOpen(false);
  return (
    <>
      <AriaButton className="screenshot" onPress={() => setOpen(true)}>
        <img
          className="screen"
          src={url}
          alt={DESCRIPTION}
          style={{ objectViewBox } as CSSProperties}
          onLoad={({ currentTarget }) => setViewBox(litPartOf(currentTarget))}
        />
      </AriaButton>
      {isOpen && (
        <Dialog title="The whole screen" isWide onClose={close} buttons={<Button onPress={close}>Close</Button>}>
          <img className="screen" src={url} alt={DESCRIPTION} />
        </Dialog>
      )}
    </>
  );
}

function litPartOf(image: HTMLImageElement): string | undefined {
  const { naturalWidth: width, naturalHeight: height } = image;
  const canvas = new OffscreenCanvas(width, height).getContext('2d');
  if (!canvas) return undefined;
  canvas.drawImage(image, 0, 0);
  const pixels = new Uint32Array(canvas.getImageData(0, 0, width, height).data.buffer);

  let [top, right, bottom, left] = [height, width, height, width];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      if (pixels[y * width + x] === pixels[0]) continue;
      top = Math.min(top, y);
      left = Math.min(left, x);
      right = Math.min(right, width - 1 - x);
      bottom = height - 1 - y;
    }
  }
  if (top === height) return undefined;
  return `inset(${[top, right, bottom, left].map((edge) => `${Math.max(edge - MARGIN_PIXELS, 0)}px`).join(' ')})`;
}
