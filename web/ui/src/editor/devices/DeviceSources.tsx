import { useState } from "preact/hooks";
import { FileButton } from "../../common/widgets";
import { FileImport } from "./FileImport";
import { PortScan } from "./PortScan";

/** Connections from a device description file, or from the devices on a bus. */
export function DeviceSources() {
  const [file, setFile] = useState<File>();
  const [scanning, setScanning] = useState(false);
  return (
    <>
      <FileButton label="Import device file" onFile={setFile} />
      <button onClick={() => setScanning(true)}>Scan port</button>
      {file && <FileImport file={file} onClose={() => setFile(undefined)} />}
      {scanning && <PortScan onClose={() => setScanning(false)} />}
    </>
  );
}
