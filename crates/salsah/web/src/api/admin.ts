/** Projects, users and the session. */

import { API, enc, fetched, forget, get, isStatus, MEDIA, Refusal, remember, send } from "./http";

export const ADMIN = "http://www.knora.org/ontology/knora-admin#";

export type Texts = { value: string; language?: string }[];

export interface Project {
  id: string;
  shortcode: string;
  shortname: string;
  longname: string;
  description: Texts;
  keywords: string[];
  status: boolean;
  selfjoin: boolean;
  enabledLicenses: string[];
  allowedCopyrightHolders: string[];
}

export interface Group {
  id: string;
  name: string;
  descriptions: Texts;
  project: Project;
  status: boolean;
}

export interface Grant {
  name: string;
  additionalInformation?: string;
}

export interface User {
  id: string;
  username: string;
  email: string;
  givenName: string;
  familyName: string;
  lang: string;
  status: boolean;
  projects: Project[];
  permissions: {
    groupsPerProject: Record<string, string[]>;
    administrativePermissionsPerProject: Record<string, Grant[]>;
  };
}

export interface License {
  id: string;
  uri: string;
  labelEn: string;
  isEnabled: boolean;
}

export const LANGUAGES = { en: "English", de: "Deutsch", fr: "Français", it: "Italiano", rm: "Rumantsch" };

export const pick = (texts: Texts, language = "en"): Texts[number] | undefined =>
  texts.find((it) => it.language === language) ?? texts.find((it) => it.language === "en") ?? texts[0];

export const nameOf = (user: User): string => `${user.givenName} ${user.familyName}`;
export const userPath = (user: User): string => `/admin/users/iri/${enc(user.id)}`;
export const projectPath = (project: Project): string => `/admin/projects/shortcode/${project.shortcode}`;

export const projects = (): Promise<Project[]> =>
  remember("projects", async () => {
    const found = (await get<{ projects: Project[] }>("/admin/projects")).projects;
    return found.sort((a, b) => a.longname.localeCompare(b.longname));
  });

/** By its short code or its IRI. */
export async function projectOf(key: string): Promise<Project> {
  const found = (await projects()).find((it) => it.id === key || it.shortcode === key.toUpperCase());
  if (!found) throw new Refusal(404, "There is no such project.");
  return found;
}

export const licensesOf = (project: Project): Promise<License[]> =>
  remember(
    `licenses ${project.id}`,
    async () =>
      (await get<{ data: License[] }>(`${projectPath(project)}/legal-info/licenses`, { "page-size": 1000 })).data,
  );

export const groupsOf = async (project: Project): Promise<Group[]> =>
  (await get<{ groups: Group[] }>("/admin/groups")).groups
    .filter((it) => it.project.id === project.id)
    .sort((a, b) => a.name.localeCompare(b.name));

export const membersOf = async (project: Project): Promise<User[]> =>
  (await get<{ members: User[] }>(`${projectPath(project)}/members`)).members.sort((a, b) =>
    a.familyName.localeCompare(b.familyName),
  );

export const isIn = (user: User | null, project: string, group: string): boolean =>
  user?.permissions.groupsPerProject[project]?.includes(group) ?? false;

export const isSystemAdmin = (user: User | null): boolean => isIn(user, `${ADMIN}SystemProject`, `${ADMIN}SystemAdmin`);

const has = (user: User | null, project: Project, wanted: (grant: Grant) => boolean): boolean =>
  isSystemAdmin(user) || (user?.permissions.administrativePermissionsPerProject[project.id]?.some(wanted) ?? false);

export const administers = (user: User | null, project: Project): boolean =>
  isIn(user, project.id, `${ADMIN}ProjectAdmin`) || has(user, project, (it) => it.name === "ProjectAdminAllPermission");

export const mayCreate = (user: User | null, project: Project, type: string): boolean =>
  project.status &&
  has(user, project, (it) => it.name === "ProjectResourceCreateAllPermission" || it.additionalInformation === type);

interface Session {
  sid: string;
  userProfile: { userData: { user_id: string } };
}

export async function currentUser(): Promise<User | null> {
  try {
    const { userProfile } = await get<Session>("/v1/session");
    return (await get<{ user: User }>(`/admin/users/iri/${enc(userProfile.userData.user_id)}`)).user;
  } catch (error) {
    if (isStatus(error, 401)) return null;
    throw error;
  }
}

/** Starts a session, and hands it to the media server. Returns whether that has taken it. */
export async function logIn(email: string, password: string): Promise<boolean> {
  const bytes = new TextEncoder().encode(`${email}:${password}`);
  const headers = { Authorization: `Basic ${btoa(String.fromCharCode(...bytes))}` };
  const { sid }: Session = await (await fetched(`${API}/v1/session`, { method: "POST", headers })).json();
  forget();
  const handing = fetched(`${MEDIA}/Knora_login`, { method: "POST", body: new URLSearchParams({ sid }) });
  return handing.then(
    () => true,
    () => false,
  );
}

export async function logOut(): Promise<void> {
  await send("DELETE", "/v1/session");
  forget();
  // The session has ended, so a cookie that stays behind opens nothing.
  await fetched(`${MEDIA}/Knora_logout`, { method: "POST" }).catch(() => undefined);
}
