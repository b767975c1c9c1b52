//! What a body will cost once it is parsed, found without parsing it.

/// About what a parser and the operation after it keep for one value or element.
const ITEM_BYTES: usize = 400;
/// A text is decoded, parsed, checked and written to the journal.
const COPIES: usize = 4;

/// A generous estimate for JSON, XML or Turtle in any encoding. It counts within strings too, since
/// they may hold XML or JSON in their turn.
pub fn memory(body: &[u8]) -> usize {
    let items = body.iter().filter(|byte| matches!(byte, b',' | b';' | b'[' | b'{' | b'<')).count();
    COPIES * body.len() + ITEM_BYTES * items
}

/// How many values a JSON text has at most, at any depth. An empty array or object counts twice.
pub fn json_values(text: &str) -> usize {
    let mut values = 1;
    let mut bytes = text.bytes();
    while let Some(byte) = bytes.next() {
        match byte {
            b',' | b'[' | b'{' => values += 1,
            b'"' => skip_string(&mut bytes),
            _ => {}
        }
    }
    values
}

fn skip_string(bytes: &mut impl Iterator<Item = u8>) {
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => return,
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use serde_json::Value;

    use super::*;

    fn count(value: &Value) -> usize {
        match value {
            Value::Array(items) => 1 + items.iter().map(count).sum::<usize>().max(1),
            Value::Object(members) => 1 + members.values().map(count).sum::<usize>().max(1),
            _ => 1,
        }
    }

    fn json() -> impl Strategy<Value = Value> {
        const TRICKY: &str = r#"[,\[{"\\aä]{0,6}"#;
        let leaf = prop_oneof![TRICKY.prop_map(Value::from), any::<i32>().prop_map(Value::from)];
        leaf.prop_recursive(4, 40, 5, |inner| {
            prop_oneof![
                prop::collection::vec(inner.clone(), 0..5).prop_map(Value::from),
                prop::collection::vec((TRICKY, inner), 0..5).prop_map(Value::from_iter),
            ]
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn values_are_counted_as_a_parser_finds_them(value in json()) {
            prop_assert_eq!(json_values(&value.to_string()), count(&value));
        }
    }
}
