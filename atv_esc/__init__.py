"""Electronic stability control: estimators, alarms and interventions."""
