//! Users. A profile is for its owner and for administrators, who need it to add members.

use std::net::IpAddr;
use std::sync::Arc;

use knora_model::admin::{Actor, Directory, Privilege, User};
use knora_model::vocabulary::DATA;
use knora_model::{Error, Iri, Result, Text, refuse};

use super::{reject_built_in, set_text};
use crate::Repository;
use crate::auth::password;

#[derive(Debug, Clone)]
pub struct NewUser {
    /// Without one, the user goes by their address.
    pub username: Option<String>,
    pub email: String,
    pub given_name: String,
    pub family_name: String,
    pub language: String,
    pub active: bool,
    pub is_system_admin: bool,
}

/// What is `None` stays as it is.
#[derive(Debug, Clone, Default)]
pub struct UserChange {
    pub username: Option<String>,
    pub email: Option<String>,
    pub given_name: Option<String>,
    pub family_name: Option<String>,
    pub language: Option<String>,
    pub active: Option<bool>,
    pub is_system_admin: Option<bool>,
}

impl NewUser {
    pub(crate) fn checked(self, directory: &Directory, password: Option<String>) -> Result<User> {
        let (iri, active, is_system_admin) =
            (Iri::fresh(format_args!("{DATA}/users")), self.active, self.is_system_admin);
        let blank = User { password, active, is_system_admin, ..User::blank(iri) };
        let [email, given_name, family_name, language] =
            [self.email, self.given_name, self.family_name, self.language].map(Some);
        UserChange { username: self.username, email, given_name, family_name, language, ..UserChange::default() }
            .apply(directory, blank)
    }
}

impl UserChange {
    fn apply(self, directory: &Directory, mut user: User) -> Result<User> {
        if let Some(email) = self.email.filter(|email| email.is_empty() || *email != user.email) {
            check_email(&email)?;
            let mut others = directory.users.values().filter(|other| other.iri != user.iri);
            if others.any(|other| {
                other.email.to_lowercase() == email.to_lowercase() || other.username.eq_ignore_ascii_case(&email)
            }) {
                refuse!(Duplicate, "the e-mail address {email} is taken");
            }
            // A user who was given no name of their own goes by their address.
            if user.username == user.email {
                user.username.clone_from(&email);
            }
            user.email = email;
        }
        if let Some(name) = self.username.filter(|name| *name != user.username) {
            check_username(&name)?;
            if directory.user_named(&name).is_ok_and(|other| other.iri != user.iri) {
                refuse!(Duplicate, "the user name {name} is taken");
            }
            user.username = name;
        }
        set_text(&mut user.given_name, "the given name", self.given_name)?;
        set_text(&mut user.family_name, "the family name", self.family_name)?;
        user.language = self.language.map_or(Ok(user.language), |language| Text::language(&language))?;
        // Sessions from before a deactivation must not come back to life after it.
        user.session_epoch += i64::from(user.active && self.active == Some(false));
        user.active = self.active.unwrap_or(user.active);
        user.is_system_admin = self.is_system_admin.unwrap_or(user.is_system_admin);
        Ok(user)
    }
}

fn check_username(name: &str) -> Result<()> {
    let is_word = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let fits = (3..=50).contains(&name.len()) && name.split(['.', '_', '-']).all(is_word);
    let expected = "a user name: 3 to 50 letters and digits, with single . _ or - between them";
    if fits { Ok(()) } else { Err(Error::malformed(name, expected)) }
}

/// Without a colon, at which Basic authentication would split it.
fn check_email(email: &str) -> Result<()> {
    let has_parts =
        email.split_once('@').is_some_and(|(name, host)| !name.is_empty() && !host.is_empty() && !host.contains('@'));
    let is_plain = email.len() <= 254 && !email.contains(|it: char| it.is_whitespace() || it.is_control() || it == ':');
    if has_parts && is_plain { Ok(()) } else { Err(Error::malformed(email, "an e-mail address")) }
}

fn manages_members(actor: &Actor) -> bool {
    let manages = |privilege: &Privilege| matches!(privilege, Privilege::AdminGroups | Privilege::AdminGroup(_));
    actor.directory.projects.keys().any(|project| actor.administers(project, &[]) || actor.has(project, manages))
}

impl Repository {
    pub fn users<'a>(&self, actor: &'a Actor) -> Result<impl Iterator<Item = &'a Arc<User>> + use<'a>> {
        if !manages_members(actor) {
            refuse!(Forbidden, "only administrators may list the users");
        }
        Ok(actor.directory.users.values())
    }

    pub fn user(&self, actor: &Actor, iri: &Iri) -> Result<Arc<User>> {
        self.profile(actor, actor.directory.user(iri))
    }

    pub fn user_with_email(&self, actor: &Actor, email: &str) -> Result<Arc<User>> {
        let users = actor.directory.users_with_email(email);
        let user = users.iter().find(|user| actor.is(&user.iri)).or(users.first());
        self.profile(actor, user.ok_or_else(|| Error::NotFound(format!("there is no user {email}"))))
    }

    pub fn user_named(&self, actor: &Actor, username: &str) -> Result<Arc<User>> {
        self.profile(actor, actor.directory.user_named(username))
    }

    /// Others are not told whether there is such a user.
    fn profile(&self, actor: &Actor, found: Result<&Arc<User>>) -> Result<Arc<User>> {
        if !found.as_ref().is_ok_and(|user| actor.is(&user.iri)) && !manages_members(actor) {
            refuse!(Forbidden, "a profile is for its owner and for administrators");
        }
        found.cloned()
    }

    /// Anyone may register, unless that is turned off; then only administrators add users.
    pub fn create_user(&self, actor: &Actor, new: NewUser, password: &str, peer: Option<IpAddr>) -> Result<Arc<User>> {
        let authorise = |actor: &Actor| match new.is_system_admin {
            true => actor.require_system_admin("create a system administrator"),
            false if self.takes_registrations || manages_members(actor) => Ok(()),
            false => refuse!(Forbidden, "this server takes no registrations: ask an administrator for an account"),
        };
        authorise(actor)?;
        if !manages_members(actor) {
            self.logins.count_registration(peer)?;
        }
        let hash = password::hash(password)?;
        self.administer(actor, |actor, amendment| {
            authorise(actor)?;
            Ok(amendment.put(new.clone().checked(&actor.directory, Some(hash))?))
        })
    }

    pub fn change_user(&self, actor: &Actor, iri: &Iri, change: UserChange) -> Result<Arc<User>> {
        self.administer(actor, |actor, amendment| {
            if !actor.is(iri) || change.is_system_admin.is_some() {
                actor.require_system_admin("change another user, or who is a system administrator")?;
            }
            reject_built_in(iri)?;
            let old = actor.directory.user(iri)?;
            let new = change.apply(&actor.directory, User::clone(old))?;
            let rules = |user: &User| user.active && user.is_system_admin;
            if rules(old) && !rules(&new) && actor.directory.users.values().filter(|user| rules(user)).count() == 1 {
                refuse!(Invalid, "this is the last system administrator: appoint another first");
            }
            Ok(amendment.put(new))
        })
    }

    /// The actor confirms it with their `own` password. It ends all sessions of the user.
    pub async fn change_password(
        self: &Arc<Self>,
        actor: Actor,
        iri: Iri,
        [own, new]: [String; 2],
        peer: Option<IpAddr>,
    ) -> Result<Arc<User>> {
        if !actor.is(&iri) {
            actor.require_system_admin("change the password of another user").and(reject_built_in(&iri))?;
        }
        let user = actor.logged_in()?.clone();
        let wrong = || Error::Forbidden("your present password is wrong".into());
        match self.check_password(&actor.directory, &user.email, &own, peer).await {
            Ok(found) if found.iri == user.iri => {}
            Ok(_) | Err(Error::Credentials) => return Err(wrong()),
            Err(other) => return Err(other),
        }
        let change = move |repository: &Self| {
            let password = Some(password::hash(&new)?);
            repository.administer(&actor, |actor, amendment| {
                let is_unchanged =
                    |now: &&Arc<User>| now.password == user.password && (now.iri == iri || now.is_system_admin);
                Some(actor.logged_in()?).filter(is_unchanged).ok_or_else(wrong)?;
                Ok(amendment.put(User { password, ..User::clone(actor.directory.user(&iri)?) }))
            })
        };
        self.run(change).await
    }
}
