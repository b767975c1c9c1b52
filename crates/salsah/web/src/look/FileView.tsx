/** A resource's file: shown as its kind allows, with its credit, downloads and history. */

import type { JSX } from "preact";
import { licensesOf, type Project } from "../api/admin";
import { labelOf, type Node, text, texts } from "../api/graph";
import { fetched } from "../api/http";
import { allows, baseOf, download, isMediaOnAnotherSite, isPlaceholder, thumbnailOf, typeOf } from "../api/resources";
import { Picture } from "../find/Cards";
import { Icon, Opener } from "../ui/controls";
import { useAction, useLoad } from "../ui/hooks";
import { Empty, Problem } from "../ui/states";
import { History } from "./History";
import { ImageStage, Restricted } from "./ImageStage";
import { Player } from "./Player";
import { Outside } from "./Value";

interface Props {
  resource: Node;
  file: Node;
  project: Project | undefined;
}

function Download({ url, children }: { url: string; children: string }): JSX.Element {
  const action = useAction();
  const onClick = (event: Event): void => {
    if (!isMediaOnAnotherSite) return;
    event.preventDefault();
    void action.run(() => download(url));
  };
  return (
    <>
      <a class="button" href={url} aria-busy={action.busy} onClick={onClick}>
        {children}
      </a>
      <Problem error={action.error} />
    </>
  );
}

function useFacts(file: Node): { originalFilename?: string; fileSize?: number } {
  const base = baseOf(file);
  return useLoad([base], async () => (base ? (await fetched(`${base}/knora.json`)).json() : {})).value ?? {};
}

function FileName({ file }: { file: Node }): JSX.Element {
  const { originalFilename, fileSize } = useFacts(file);
  const [width, height] = ["X", "Y"].map((it) => text(file, `k:stillImageFileValueHasDim${it}`));
  const size = fileSize && (fileSize < 1e6 ? `${Math.ceil(fileSize / 1e3)} kB` : `${(fileSize / 1e6).toFixed(1)} MB`);
  return (
    <>{[originalFilename, baseOf(file) && width ? `${width} × ${height} pixels` : size].filter(Boolean).join(" · ")}</>
  );
}

export function FileStage({ resource, file, project, region }: Props & { region?: Node | undefined }): JSX.Element {
  const [base, type] = [baseOf(file), typeOf(file)];
  const flat = (content: JSX.Element): JSX.Element => <div class="stage flat">{content}</div>;
  if (isPlaceholder(file)) return flat(<Empty title="The file is still to come" />);
  if (!base)
    return flat(
      <Empty title="This image lies on another server">
        <Outside href={text(file, "k:fileValueAsUrl")}>Open it there</Outside>
      </Empty>,
    );
  if (type === "k:StillImageFileValue")
    return (
      <ImageStage
        image={resource}
        file={file}
        base={base}
        project={project}
        region={region}
        isPast={"k:versionDate" in resource}
      />
    );
  if (!allows(file, "V")) return flat(<Restricted>It does not include this file.</Restricted>);
  if (type === "k:StillImageVectorFileValue")
    return (
      <div class="stage drawing">
        <img src={`${base}/file`} alt={labelOf(resource)} />
      </div>
    );
  if (/Audio|MovingImage/.test(type))
    return <Player key={base} resource={resource} file={file} base={base} project={project} />;
  return flat(
    <div class="empty">
      <Icon name="file" />
      <p>
        <FileName file={file} />
      </p>
      <Download url={`${base}/file`}>Open the file</Download>
    </div>,
  );
}

export function FileFacts({ resource, file, project, fileKey }: Props & { fileKey: string }): JSX.Element {
  const base = allows(file, "V") ? baseOf(file) : undefined;
  const licenses = useLoad([project?.id], async () => (project ? licensesOf(project) : [])).value;
  const license = licenses?.find((it) => it.id === text(file, "k:hasLicense"));
  const credit = [
    ...texts(file, "k:hasAuthorship"),
    ...texts(file, "k:hasCopyrightHolder").map((it) => `© ${it}`),
  ].filter((it) => !it.includes("urn:dasch:"));
  const version = (it: Node): JSX.Element => (
    <div class="file-version">
      <Picture src={thumbnailOf(it, 240)} icon="file" />
      <p>
        <FileName file={it} />
      </p>
      {allows(it, "V") && baseOf(it) && <Download url={`${baseOf(it)}/original`}>Download</Download>}
    </div>
  );
  return (
    <section>
      <h2>File</h2>
      <p class="small">
        <FileName file={file} />
      </p>
      {(credit.length > 0 || license) && (
        <p class="small">
          {credit.join(" · ")}
          {license && (
            <>
              {credit.length > 0 && " · "}
              {license.uri === license.id ? license.labelEn : <Outside href={license.uri}>{license.labelEn}</Outside>}
            </>
          )}
        </p>
      )}
      <div class="buttons">
        {base && <Download url={`${base}/original`}>Download the original</Download>}
        {base && typeOf(file) === "k:StillImageFileValue" && (
          <Download url={`${base}/full/max/0/default.jpg`}>JPEG</Download>
        )}
        <Opener label="History" title="History of the file">
          {() => <History resource={resource} property={{ key: fileKey }} value={file} show={version} />}
        </Opener>
      </div>
    </section>
  );
}
