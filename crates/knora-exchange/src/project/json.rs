//! Walking a JSON file that a person wrote. A fault is noted with its place, and the walk goes on.

use std::cell::RefCell;

use jsonc_parser::ast::Value;
use jsonc_parser::common::Ranged;
use knora_model::Labels;
use knora_repo::{Place, Placed};

pub type Findings = RefCell<Vec<Placed<String>>>;

#[derive(Clone)]
pub struct Item<'a> {
    value: &'a Value<'a>,
    pub place: Place,
    faults: &'a Findings,
}

pub struct Object<'a> {
    pub item: Item<'a>,
    pub members: Vec<(&'a str, Item<'a>)>,
}

/// The mend for a misspelt name, if one of the `candidates` is close to it.
pub fn closest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let name = name.chars().take(200).collect::<String>().to_lowercase();
    let distances = candidates.into_iter().map(|it| (strsim::osa_distance(&name, &it.to_lowercase()), it));
    let (_, best) = distances.min().filter(|(distance, _)| *distance <= 1 + name.len() / 5)?;
    Some(format!("did you mean {best}?"))
}

impl<'a> Item<'a> {
    pub fn root(value: &'a Value<'a>, faults: &'a Findings) -> Self {
        Self { value, place: Place { offset: value.start(), path: String::new() }, faults }
    }

    fn child(&self, value: &'a Value<'a>, offset: usize, step: String) -> Self {
        let path = (self.place.path.clone() + &step).trim_start_matches('.').into();
        Self { value, place: Place { offset, path }, faults: self.faults }
    }

    /// Always `None`, for the caller to return.
    pub fn fault<T>(&self, message: impl ToString) -> Option<T> {
        self.faults.borrow_mut().push((self.place.clone(), message.to_string()));
        None
    }

    pub fn check<T>(&self, result: knora_model::Result<T>) -> Option<T> {
        result.map_or_else(|error| self.fault(error), Some)
    }

    pub fn as_text(&self) -> Option<&'a str> {
        self.value.as_string_lit().map(|text| &*text.value)
    }

    pub fn is_object(&self) -> bool {
        self.value.as_object().is_some()
    }

    pub fn text(&self) -> Option<String> {
        self.as_text().map(Into::into).or_else(|| self.fault("a text is expected here: put it in quotation marks"))
    }

    /// A text, or a number as it is written.
    pub fn scalar(&self) -> Option<String> {
        self.value.as_number_lit().map(|number| number.value.into()).or_else(|| self.text())
    }

    /// Like [`scalar`](Self::scalar), but 3.0, which spreadsheet tools write, is 3.
    pub fn whole(&self) -> Option<String> {
        self.scalar().map(|text| text.strip_suffix(".0").unwrap_or(&text).into())
    }

    pub fn flag(&self) -> Option<bool> {
        self.value.as_boolean_lit().map(|it| it.value).or_else(|| self.fault("true or false is expected here"))
    }

    /// The items of an array. An item that has a name goes by it in paths.
    pub fn items(&self) -> Vec<Self> {
        let array = self.value.as_array().or_else(|| self.fault("an array is expected here: put it in [ ]"));
        let item = |(index, value): (usize, &'a Value<'a>)| {
            let named = |key| value.as_object()?.get_string(key).map(|name| format!("{:.100}", name.value));
            let name = ["name", "username", "propname"].into_iter().find_map(named);
            self.child(value, value.start(), format!("[{}]", name.unwrap_or_else(|| index.to_string()).escape_debug()))
        };
        array.into_iter().flat_map(|array| &array.elements).enumerate().map(item).collect()
    }

    pub fn at_most(&self, limit: usize) -> Vec<Self> {
        let items = Some(self.items()).filter(|items| items.len() <= limit);
        items.or_else(|| self.fault(format!("a file can have {limit} of these at most"))).unwrap_or_default()
    }

    /// The items of an array, or the one text that stands in its place.
    pub fn one_or_more(&self) -> Vec<Self> {
        if self.as_text().is_some() { vec![self.clone()] } else { self.items() }
    }

    pub fn texts(&self) -> Vec<String> {
        self.items().iter().filter_map(Self::text).collect()
    }

    /// An object with any members. Those that are null count as absent.
    pub fn map(&self) -> Option<Object<'a>> {
        let object = self.value.as_object().or_else(|| self.fault("an object is expected here: put it in { }"))?;
        let (mut members, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for member in &object.properties {
            let name = member.name.as_str();
            let item = self.child(&member.value, member.start(), format!(".{:.100}", name.escape_debug().to_string()));
            if !seen.insert(name) {
                item.fault::<()>("this member is given twice: remove one");
            } else if member.value.as_null_keyword().is_none() {
                members.push((name, item));
            }
        }
        Some(Object { item: self.clone(), members })
    }

    /// An object that has no members but the `known`, which are separated by spaces.
    pub fn object(&self, known: &str) -> Option<Object<'a>> {
        let object = self.map()?;
        for (name, item) in object.members.iter().filter(|(name, _)| !known.split(' ').any(|it| it == *name)) {
            let mend = closest(name, known.split(' ')).unwrap_or_else(|| format!("use {}", known.replace(' ', ", ")));
            item.fault::<()>(format!("this member is unknown: {mend}"));
        }
        Some(object)
    }

    /// Texts by their language. A bare text counts as English, and an empty one as none.
    pub fn labels(&self) -> Labels {
        if let Some(text) = self.as_text() {
            return Labels([("en".into(), text.into())].into_iter().filter(|_| !text.is_empty()).collect());
        }
        let entry = |(language, item): (&str, Item<'_>)| {
            Some((item.check(knora_model::Text::language(language))?, item.text().filter(|it| !it.is_empty())?))
        };
        Labels(self.map().into_iter().flat_map(|it| it.members).filter_map(entry).collect())
    }
}

impl<'a> Object<'a> {
    pub fn get(&self, name: &str) -> Option<&Item<'a>> {
        self.members.iter().find(|(own, _)| *own == name).map(|(_, item)| item)
    }

    pub fn need(&self, name: &str) -> Option<&Item<'a>> {
        self.get(name).or_else(|| self.item.fault(format!("the member {name} is missing: add it")))
    }

    pub fn text(&self, name: &str) -> Option<String> {
        self.need(name)?.text()
    }

    pub fn all(&self, name: &str) -> Vec<Item<'a>> {
        self.get(name).map(Item::items).unwrap_or_default()
    }

    pub fn labels(&self, name: &str) -> Labels {
        self.get(name).map(Item::labels).unwrap_or_default()
    }

    /// Where there are none, a stand-in lets the other checks go on.
    pub fn required_labels(&self, name: &str) -> Labels {
        let before = self.item.faults.borrow().len();
        let labels = self.need(name).map(Item::labels).filter(|labels| !labels.is_empty());
        if labels.is_none() && self.item.faults.borrow().len() == before {
            self.item.fault::<()>(format!("{name} is empty: give a text, as in {{\"en\": \"Letter\"}}"));
        }
        labels.unwrap_or_else(|| Labels(vec![("en".into(), name.into())]))
    }
}
