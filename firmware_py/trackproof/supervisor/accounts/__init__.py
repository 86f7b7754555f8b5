"""Who may use the supervisor. No password, and no role's key in the clear, is ever held here."""
